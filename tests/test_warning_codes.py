"""docs/warnings.md lists the codes that the source can give, and no others."""

import ast
import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text())
    for package in ("sabl", "sabl_core", "service")
    for path in (ROOT / package).rglob("*.py")
}
# These repeat the codes of warnings that were made elsewhere.
RELAYS = {
    "sabl/tables/layout/joining.py: code",
    "sabl/x13/files/sources.py: guess.code",
    "sabl_core/studies/reruns.py: code",
    "service/schemas/series.py: each.code",
}


def nodes(tree, kind):
    return [node for node in ast.walk(tree) if isinstance(node, kind)]


def scoped(name, path):
    """A private name may mean something else in another module."""
    return f"{path}: {name}" if name.startswith("_") else name


def code_arguments(call, path, makers):
    name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
    named = [keyword.value for keyword in call.keywords if keyword.arg == "code"]
    places = makers.get(scoped(name, path))
    return places and (named or [call.args[at] for at in places if at < len(call.args)])


def find_makers():
    """Where `Notice`, and each helper that hands its own `code` on to one, takes the code."""
    makers, handed_on = defaultdict(set, Notice={0}), set()
    helpers = [
        (path, function, [each.arg for each in function.args.args if each.arg != "self"])
        for path, tree in MODULES.items()
        for function in nodes(tree, ast.FunctionDef)
        if any(each.arg == "code" for each in function.args.args)
    ]
    for _ in helpers:  # A helper may call another.
        for path, function, parameters in helpers:
            for call in nodes(function, ast.Call):
                if "code" in map(ast.unparse, code_arguments(call, path, makers) or []):
                    makers[scoped(function.name, path)].add(parameters.index("code"))
                    handed_on.add(call)
    return makers, handed_on


def literals(node, tree):
    """The texts that `node` can be, through choices, names and the rows of a dictionary."""
    match node:
        case ast.Constant(value=str(text)):
            return {text}
        case ast.IfExp(body=one, orelse=other):
            return literals(one, tree) | literals(other, tree)
        case ast.Subscript(value=table):
            return literals(table, tree)
        case ast.Dict(values=rows):
            return {text for row in rows for text in literals(row, tree)}
        case ast.Tuple(elts=[first, *_]):
            return literals(first, tree)
        case ast.Name(id=name):
            return {text for value in assigned_to(name, tree) for text in literals(value, tree)}
    return set()


def assigned_to(name, tree):
    for node in nodes(tree, ast.Assign | ast.AnnAssign):
        target = node.targets[0] if isinstance(node, ast.Assign) else node.target
        if ast.unparse(target.elts[0] if isinstance(target, ast.Tuple) else target) == name:
            yield node.value


def test_the_manual_lists_every_warning_once():
    makers, handed_on = find_makers()
    given, unread = set(), set()
    for path, tree in MODULES.items():
        for call in set(nodes(tree, ast.Call)) - handed_on:
            if arguments := code_arguments(call, path, makers):
                codes = {code for argument in arguments for code in literals(argument, tree)}
                given |= codes
                if not codes:
                    unread.add(f"{path}: {ast.unparse(arguments[0])}")
    assert unread == RELAYS

    heads = re.findall(r"^- (.*?):", (ROOT / "docs/warnings.md").read_text(), re.MULTILINE)
    assert sorted(re.findall(r"`(\w+)`", " ".join(heads))) == sorted(given)
