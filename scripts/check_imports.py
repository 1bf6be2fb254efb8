"""Fails if imports go round in a circle, or reach an item through its crate's root.

Between crates, cargo already allows one way only.
"""

import ast
import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
Module = tuple[str, ...]
Imports = dict[Path, set[Path]]

USE = re.compile(r"^ *(?:pub\S* )?use ([^;]+);", re.MULTILINE)
# These hold a partner's secrets, or the streams that they are drawn from.
HIDDEN_FROM_ATTACKS = {"Pair", "Partner", "SideBySide", "Streams", "SimulationSource"}


def expand(tree: str) -> Iterator[Module]:
    """The paths in `a::{b, c::d}`."""
    prefixes: list[Module] = [()]
    path: Module = ()
    for token in re.findall(r"\w+|[{},*]", tree + ","):
        if token == "{":
            prefixes.append(prefixes[-1] + path)
        elif token in ",}":
            if path:
                yield prefixes[-1] + path
            if token == "}":
                prefixes.pop()
        path = () if token in "{,}" else (*path, token)


def paths_in(file: Path) -> Iterator[Module]:
    """The paths that a Rust file imports or spells out, other than in comments and tests."""
    code = re.sub(r"//.*", "", file.read_text("utf-8").split("#[cfg(test)]\nmod tests {")[0])
    for tree in USE.findall(code):
        yield from expand(tree)
    for path in re.findall(r"(?<![\w:])\w+(?:::\w+)+", USE.sub("", code)):
        yield tuple(path.split("::"))


def rust_imports(source: Path, problems: list[str]) -> Imports:
    files: dict[Module, Path] = {}
    for file in source.rglob("*.rs"):
        parts = file.relative_to(source).with_suffix("").parts
        files[parts[:-1] if parts[-1] in ("mod", "lib", "main") else parts] = file
    imports: Imports = {file: set() for file in files.values()}
    for module, file in files.items():
        for path in paths_in(file):
            if source.parent.name == "attacks" and path[-1] in HIDDEN_FROM_ATTACKS:
                problems.append(f"{file}: an attack may not name {path[-1]}")
            is_in_engine = source.parent.name == "jobs" and path[0].startswith("neurokey_")
            if is_in_engine and path[-1] != "ModelError":
                problems.append(f"{file}: the engine may not know {path[-1]}")
            starts = {"crate": (), "super": module[:-1], "self": module}
            if path[0] in starts:
                target = starts[path[0]] + path[1:]
            elif (*module, path[0]) in files:
                target = module + path
            else:
                continue
            while target not in files:
                target = target[:-1]
            if module and not target:
                problems.append(f"{file}: name the module of {'::'.join(path)}")
            imports[file] |= {files[target]} - {file}
    return imports


def python_imports(package: Path) -> Imports:
    imports: Imports = {}
    for file in package.glob("*.py"):
        nodes = ast.walk(ast.parse(file.read_text("utf-8")))
        imports[file] = {
            package / f"{node.module or alias.name}.py"
            for node in nodes
            if isinstance(node, ast.ImportFrom) and node.level
            for alias in node.names
        }
    return imports


def main() -> None:
    problems: list[str] = []
    sources = ROOT.glob("crates/*/src")
    graphs = [rust_imports(source, problems) for source in sources]
    for imports in [*graphs, python_imports(ROOT / "crates" / "python" / "neurokey")]:
        try:
            graphlib.TopologicalSorter(imports).prepare()
        except graphlib.CycleError as error:
            problems.append("these import each other: " + " <- ".join(map(str, error.args[1])))
    sys.exit("\n".join(problems) or None)


if __name__ == "__main__":
    main()
