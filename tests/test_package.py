"""The package as a whole: its public names, its imports, its cache and its wheel."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

import eep_spark

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "eep_spark"
# A folder may import only itself and those after it.
LAYERS = [
    "cli",
    "api",
    "report",
    "engines",
    "vertex_features",
    "evolution",
    "role_discovery",
    "attributes",
    "temporal",
    "io",
    "positions",
    "graph",
    "_utils",
]


def python(code, folder, *arguments, **environment):
    command = [sys.executable, "-c", code, *arguments]
    environment = {**os.environ, **environment}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def eep_without(modules, folder, *arguments):
    block = f"import sys; sys.modules.update(dict.fromkeys({modules!r}))"
    return python(f"{block}; from eep_spark.cli import main; main()", folder, *arguments)


def imported(node):
    """What a piece of code imports when it runs."""
    if isinstance(node, ast.Import):
        yield from (name.name for name in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{name.name}" for name in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported(child)


def imports():
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for module in imported(ast.parse(path.read_text())):
            yield part, module.split(".")


def test_imports_point_one_way():
    depth = {part: number for number, part in enumerate(LAYERS)}
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)
    upward = {
        (part, module[1])
        for part, module in imports()
        if part in depth and module[0] == "eep_spark" and module[1:2] and module[1] in depth
        if depth[module[1]] < depth[part]
    }
    assert upward == set()


def circles(package):
    """Groups of modules that import each other, be it in a function or only for types."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for path in package.rglob("*.py")
    }
    del paths[package.name]  # it names every public function, and imports each on first use
    graph = nx.DiGraph()
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text())):
            for name in imported(node) if isinstance(node, ast.Import | ast.ImportFrom) else ():
                graph.add_edge(module, name if name in paths else name.rpartition(".")[0])
    return sorted(
        sorted(group) for group in nx.strongly_connected_components(graph) if len(group) > 1
    )


def test_no_modules_import_each_other():
    assert circles(PACKAGE) == []


def test_a_circle_would_be_seen(tmp_path):
    sources = {
        "__init__": "",
        "a": "from ring import b",
        "b": "def f():\n    import ring.c",
        "c": "if TYPE_CHECKING:\n    from ring.a import A",
        "d": "from ring.a import A",
    }
    (tmp_path / "ring").mkdir()
    for name, text in sources.items():
        (tmp_path / "ring" / f"{name}.py").write_text(text)
    assert circles(tmp_path / "ring") == [["ring.a", "ring.b", "ring.c"]]


def test_only_the_spark_package_needs_pyspark():
    users = {
        path.relative_to(PACKAGE).parts[:2]
        for path in PACKAGE.rglob("*.py")
        if any(name.startswith("pyspark") for name in imported(ast.parse(path.read_text())))
    }
    assert users == {("engines", "spark")}


def test_the_api_leaves_spark_to_the_engines():
    reaching = {
        part for part, module in imports() if module[:3] == ["eep_spark", "engines", "spark"]
    }
    assert "engines" in reaching
    assert "api" not in reaching


def repeated(names):
    return sorted(name for name, count in Counter(names).items() if count > 1)


def test_no_two_modules_share_a_name():
    """A command and its public function have one job, and so they have one name."""
    paths = [
        path
        for path in PACKAGE.rglob("[!_]*.py")
        if path.parent.name != "cli" or path.stem not in eep_spark.__all__
    ]
    assert repeated(path.stem for path in paths) == []


def test_no_two_classes_share_a_name():
    nodes = [node for path in PACKAGE.rglob("*.py") for node in ast.parse(path.read_text()).body]
    assert repeated(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef)) == []


def test_no_folder_hides_a_public_function():
    """Importing a folder would put it in the place of the function that has its name."""
    assert {path.stem for path in PACKAGE.iterdir()}.isdisjoint(eep_spark.__all__)


@pytest.mark.parametrize(
    ("missing", "arguments", "status", "message"),
    [
        (["pyspark", "networkx", "scipy", "matplotlib"], "partition e.txt -e 0", 0, "3 vertices"),
        (["numpy", "pyarrow", "numba", "pandas", "pyspark"], "--help", 0, "partition"),
        (["pyspark"], "partition e.txt -e 0 --engine spark", 2, "the 'spark' extra"),
        (["scipy"], "partition e.mtx -e 0", 2, "the 'graphs' extra"),
        (["matplotlib"], "evolve e.txt e.txt -e 1 -o study", 2, "the 'plot' extra"),
    ],
)
def test_without_the_extras(tmp_path, missing, arguments, status, message):
    (tmp_path / "e.txt").write_text("1 2\n2 3\n")
    (tmp_path / "e.mtx").write_text(
        "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n"
    )
    done = eep_without(missing, tmp_path, *arguments.split())
    assert done.returncode == status, done.stderr
    assert message in done.stdout + done.stderr


def test_a_plain_run_does_not_wait_for_pandas_or_scipy_linalg(tmp_path):
    (tmp_path / "e.txt").write_text("1 2\n2 3\n")
    code = (
        "import sys; from eep_spark.cli import main; main();"
        "print({'pandas', 'scipy.linalg', 'pyspark'} & sys.modules.keys())"
    )
    arguments = ["partition", "e.txt", "-e", "1", "-o", "p.csv", "--overwrite"]
    python(code, tmp_path, *arguments)  # may have to compile
    assert python(code, tmp_path, *arguments).stdout.endswith("set()\n")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    shutil.copytree(PACKAGE, source / "eep_spark", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("jobs", "conf"):
        shutil.copytree(ROOT / name, source / name)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
    subprocess.run(command, cwd=source, check=True, capture_output=True)
    return next((source / "dist").glob("*.whl"))


def test_the_wheel_holds_every_file(wheel):
    files = (
        path for path in PACKAGE.rglob("*") if path.is_file() and "__pycache__" not in path.parts
    )
    assert {path.relative_to(ROOT).as_posix() for path in files} <= set(
        zipfile.ZipFile(wheel).namelist()
    )


def test_the_zip_for_py_files_runs_where_no_cache_can_be_written(wheel, tmp_path):
    shutil.copy(wheel, tmp_path / "eep_spark.zip")
    code = (
        "import eep_spark, networkx;"
        "print(eep_spark.__file__, eep_spark.partition(networkx.karate_club_graph(), 0).positions)"
    )
    # Not even root can make a folder inside a file.
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], f"{wheel}/nowhere")
    done = python(code, tmp_path, PYTHONPATH=str(tmp_path / "eep_spark.zip"), **nowhere)
    assert done.stdout == f"{tmp_path}/eep_spark.zip/eep_spark/__init__.py 27\n", done.stderr
