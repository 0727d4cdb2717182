"""Why a flow problem has no answer: Aggarwal, Hao and Orlin.

`minimal` has the question and their repeated cuts (section 3); `preflow` has the single pass
(section 5).
"""
