"""Tours with undirected edges: Papadimitriou, "On the Complexity of Edge Traversing".

`eulerian` is his Algorithm A. `parity` and `blossom` are the matching of his section 3. A mixed
graph is NP-hard (Theorem 1): `skeleton` relaxes it in two ways, and `mixed` bounds and
approximates it with those. A tour whose edges are all directed needs only `paths`.
"""
