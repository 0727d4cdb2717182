"""What one file's source settles without running: constants, and calls that never return.

Nothing here follows an import, so a file's graphs depend on that file alone.
"""

from __future__ import annotations

from astroid import nodes

_OLDEST_PYTHON = (3, 11)
_ASSERT_NEVER = "assert_never"
_NEVER_RETURN = frozenset(
    {"builtins.exit", "builtins.quit", "sys.exit", "os._exit", "os.abort"}
    | {f"os.exec{suffix}" for suffix in ("l", "le", "lp", "lpe", "v", "ve", "vp", "vpe")}
    | {f"pytest.{name}" for name in ("exit", "fail", "skip", "xfail")}
    | {f"{module}.abort" for module in ("bottle", "flask", "quart", "werkzeug.exceptions")}
)
_NEVER_RETURN_NAMES = frozenset(name.rpartition(".")[2] for name in _NEVER_RETURN)
_JIT_PACKAGES = ("numba.", "taichi.", "torch.jit.script", "triton.", "warp.")
_JIT_NAMES = frozenset({"jit", "njit"})
_TRACING_JITS = ("jax.", "equinox.", "flax.", "tensorflow.")  # these run the Python body
_ABSTRACT = frozenset(
    f"abstract{kind}" for kind in ("method", "property", "classmethod", "staticmethod")
)
_ALWAYS_TRUE = (nodes.Lambda, nodes.GeneratorExp)
_DISPLAYS = (nodes.Tuple, nodes.List, nodes.Set)


def dotted_name(node: nodes.NodeNG) -> str:
    """The last module-level meaning of a name or attribute chain, such as `sys.exit`, or ""."""
    if isinstance(node, nodes.Attribute):
        base = dotted_name(node.expr)
        return base and f"{base}.{node.attrname}"
    if not isinstance(node, nodes.Name):
        return ""
    bindings = _bindings(node)
    if not bindings:
        return f"builtins.{node.name}"
    for binding in bindings:
        if isinstance(binding, nodes.Import):
            for name, alias in binding.names:
                if (alias or name.partition(".")[0]) == node.name:
                    return str(name if alias else node.name)
        elif isinstance(binding, nodes.ImportFrom):
            for name, alias in binding.names:
                if (alias or name) == node.name:
                    return f"{'.' * (binding.level or 0)}{binding.modname}.{name}"
    return f".{node.name}"


def _bindings(name: nodes.Name) -> list[nodes.NodeNG]:
    return bindings_of(name.name, name)


def bindings_of(name: str, place: nodes.NodeNG) -> list[nodes.NodeNG]:
    scope = place.parent
    while scope is not None:
        if not isinstance(scope, nodes.ClassDef):
            found: list[nodes.NodeNG] | None = getattr(scope, "locals", {}).get(name)
            if found:
                return found
        scope = scope.parent
    return []


def last_name(node: nodes.NodeNG) -> str:
    """`b` for `a.b`, `b` and `a.b(...)`."""
    if isinstance(node, nodes.Call):
        node = node.func
    if isinstance(node, nodes.Attribute):
        return str(node.attrname)
    return str(node.name) if isinstance(node, nodes.Name) else ""


def truth(node: nodes.NodeNG) -> bool | None:
    """The truth value that an expression always has, or None."""
    kind = type(node)
    if kind is nodes.Name:
        return {"TYPE_CHECKING": False, "__debug__": True}.get(node.name)
    if kind is nodes.Attribute:
        return False if node.attrname == "TYPE_CHECKING" else None
    if kind is nodes.Const:
        return bool(node.value)
    if kind is nodes.UnaryOp:
        if node.op == "not":
            inner = truth(node.operand)
            return None if inner is None else not inner
        return truth(node.operand) if node.op in "+-" else None
    if kind is nodes.BoolOp:
        deciding = node.op == "or"
        values = [truth(value) for value in node.values]
        return deciding if deciding in values else None if None in values else not deciding
    if kind in _DISPLAYS:
        fixed = any(not isinstance(item, nodes.Starred) for item in node.elts)
        return True if fixed else None if node.elts else False
    if kind is nodes.Dict:
        fixed = any(not isinstance(key, nodes.DictUnpack) for key, _ in node.items)
        return True if fixed else None if node.items else False
    return True if kind in _ALWAYS_TRUE else None


def version_truth(node: nodes.NodeNG) -> bool | None:
    """The answer of a `sys.version_info` test that every supported Python gives alike."""
    if type(node) is not nodes.Compare or len(node.ops) != 1:
        return None
    sign, right = node.ops[0]
    if sign not in ("<", ">=") or type(right) is not nodes.Tuple:
        return None
    subject = node.left
    if type(subject) is nodes.Subscript and subject.slice.as_string() in (":2", "0:2", ":3"):
        subject = subject.value
    version = tuple(getattr(part, "value", None) for part in right.elts)
    if dotted_name(subject) != "sys.version_info" or any(type(n) is not int for n in version):
        return None
    return sign == ">=" if version <= _OLDEST_PYTHON else None


def cannot_raise(node: nodes.NodeNG | None) -> bool:
    """Is this a statement or value that always completes?"""
    kind = type(node)
    if node is None or kind is nodes.Const or kind is nodes.Pass:
        return True
    if kind is nodes.List or kind is nodes.Tuple:
        return all(type(item) is nodes.Const for item in node.elts)
    if kind is nodes.Dict:
        return not node.items
    if kind is nodes.Assign:
        return cannot_raise(node.value) and all(type(t) is nodes.AssignName for t in node.targets)
    return False


def is_endless(iterable: nodes.NodeNG) -> bool:
    if not isinstance(iterable, nodes.Call):
        return False
    name = last_name(iterable)
    if name == "enumerate" and iterable.args:
        return is_endless(iterable.args[0])
    if name == "cycle" and iterable.args and truth(iterable.args[0]):
        has_items = type(iterable.args[0]) is not nodes.GeneratorExp
        return has_items and dotted_name(iterable.func) == "itertools.cycle"
    if name not in ("count", "repeat"):
        return False
    counted = name == "repeat" and (len(iterable.args) != 1 or iterable.keywords)
    starred = any(isinstance(argument, nodes.Starred) for argument in iterable.args)
    return not (counted or starred) and dotted_name(iterable.func) == f"itertools.{name}"


def may_suppress(manager: nodes.NodeNG) -> bool:
    is_open = isinstance(manager, nodes.Call) and last_name(manager) == "open"
    return not (is_open and dotted_name(manager.func) in ("builtins.open", "io.open"))


def is_irrefutable(pattern: nodes.Pattern) -> bool:
    if isinstance(pattern, nodes.MatchAs):
        return pattern.pattern is None or is_irrefutable(pattern.pattern)
    return isinstance(pattern, nodes.MatchOr) and is_irrefutable(pattern.patterns[-1])


def catches_everything(handler: nodes.ExceptHandler) -> bool:
    return handler.type is None or dotted_name(handler.type) == "builtins.BaseException"


def _call_of(statement: nodes.NodeNG) -> nodes.Call | None:
    if type(statement) not in (nodes.Expr, nodes.Return, nodes.Assign):
        return None
    return statement.value if type(statement.value) is nodes.Call else None


def is_assert_never(statement: nodes.NodeNG) -> bool:
    call = statement.exc if type(statement) is nodes.Raise else _call_of(statement)
    return type(call) is nodes.Call and last_name(call) == _ASSERT_NEVER


def never_completes(statement: nodes.NodeNG, depth: int = 3) -> bool:
    """Is this a simple statement whose value is a call that never returns?"""
    call = _call_of(statement)
    if call is None:
        return False
    callee = call.func
    name = last_name(callee)
    may_be_known = name in _NEVER_RETURN_NAMES or type(callee) is nodes.Name  # perhaps an alias
    if name == _ASSERT_NEVER or (may_be_known and dotted_name(callee) in _NEVER_RETURN):
        return True
    if isinstance(callee, nodes.Name):
        bindings = _bindings(callee)
        return len(bindings) == 1 and (
            _declares_no_return(bindings[0]) or _always_raises(bindings[0], depth)
        )
    return _declares_no_return(_own_method(callee))


def probably_never_completes(statement: nodes.NodeNG) -> bool:
    """Does it call a method of `self` that always raises? A subclass may still override that."""
    call = _call_of(statement)
    return call is not None and _always_raises(_own_method(call.func), 3)


def _own_method(callee: nodes.NodeNG) -> nodes.NodeNG | None:
    if not isinstance(callee, nodes.Attribute) or not isinstance(callee.expr, nodes.Name):
        return None
    if callee.expr.name not in ("self", "cls"):
        return None
    owner = callee.parent
    while owner is not None and not isinstance(owner, nodes.ClassDef):
        owner = owner.parent
    bindings = owner.locals.get(callee.attrname, []) if owner else []
    return bindings[0] if len(bindings) == 1 else None


def _runs_when_called(function: nodes.NodeNG | None) -> bool:
    return (
        function is not None
        and type(function) is nodes.FunctionDef
        and all(last_name(d) in ("staticmethod", "classmethod") for d in decorators(function))
    )


def _declares_no_return(function: nodes.NodeNG | None) -> bool:
    if function is None or not _runs_when_called(function) or function.returns is None:
        return False
    returns = function.returns
    name = str(returns.value) if isinstance(returns, nodes.Const) else last_name(returns)
    return name.rpartition(".")[2] in ("NoReturn", "Never")


def _always_raises(function: nodes.NodeNG | None, depth: int) -> bool:
    if function is None or not depth or not _runs_when_called(function) or not function.body:
        return False
    last = function.body[-1]
    if isinstance(last, nodes.Raise):
        if last.exc is not None and last_name(last.exc) == "NotImplementedError":
            return False  # meant to be replaced
    elif not (isinstance(last, nodes.Expr) and never_completes(last, depth - 1)):
        return False
    ways_out = (nodes.Return, nodes.Yield, nodes.YieldFrom)
    return next(function.nodes_of_class(ways_out), None) is None


def decorators(node: nodes.FunctionDef | nodes.ClassDef) -> list[nodes.NodeNG]:
    return list(node.decorators.nodes) if node.decorators else []


def is_overload(function: nodes.FunctionDef) -> bool:
    return any(
        last_name(decorator) == "overload" and not isinstance(decorator, nodes.Call)
        for decorator in decorators(function)
    ) and all(isinstance(statement, nodes.Pass | nodes.Expr) for statement in function.body)


def is_only_declared(function: nodes.FunctionDef) -> bool:
    """Is it an abstract method, or one of a `Protocol`, whose body stands in for a real one?"""
    if not all(map(_stands_in, function.body)):
        return False
    if any(last_name(decorator) in _ABSTRACT for decorator in decorators(function)):
        return True
    bases = function.parent.bases if type(function.parent) is nodes.ClassDef else ()
    return any(
        last_name(base.value if type(base) is nodes.Subscript else base) == "Protocol"
        for base in bases
    )


def _stands_in(statement: nodes.NodeNG) -> bool:
    if type(statement) is nodes.Raise:
        return statement.exc is not None and last_name(statement.exc) == "NotImplementedError"
    is_constant = type(statement) is nodes.Expr and type(statement.value) is nodes.Const
    return is_constant or type(statement) is nodes.Pass


def jit_decorator(node: nodes.FunctionDef | nodes.ClassDef) -> str:
    """The decorator, if any, that compiles this body and never runs it as Python."""
    for decorator in decorators(node):
        callee = decorator.func if isinstance(decorator, nodes.Call) else decorator
        name = dotted_name(callee)
        if name.startswith(("numba.extending.", *_TRACING_JITS)):
            continue
        if name.startswith(_JIT_PACKAGES) or last_name(callee) in _JIT_NAMES:
            return str(callee.as_string())
    return ""
