"""Other people's code, built and run against this `ph`: the examples of the C interface's page, and the benchmarks."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ph
from locations import ROOT


def python(folder, *arguments):
    environment = os.environ | {"PYTHONUTF8": "1"}
    return subprocess.run(
        [sys.executable, *map(str, arguments)], cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )


def output(folder, *arguments):
    process = python(folder, *arguments)
    assert process.returncode == 0, process.stdout + process.stderr
    return process.stdout


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    page = (ROOT / "docs" / "c-interface.md").read_text(encoding="utf-8")
    for source, name in re.findall(r"```(?:c|cython|py)\n((?:/\*|#) (\S+).*?)```", page, re.DOTALL):
        (folder / name).write_text(source)
    output(folder, "setup.py", "build_ext", "--inplace")
    return folder


def test_the_c_example(examples):
    first, second, bound = map(float, output(examples, "-c", "import two_roads; print(*two_roads.loads())").split())
    assert abs(first - 6) + abs(second - 3) <= bound < 1e-12


def test_the_cython_example(examples):
    process = python(examples, "-c", "from two_servers import place; print(place(9)); place(2**62)")
    assert process.stdout.strip() == "[6, 3]"
    assert "ValueError: The numbers are beyond the range" in process.stderr


@pytest.mark.parametrize(
    ("sabotage", "message"),
    [
        ("import sys; sys.modules['ph'] = None", "ModuleNotFoundError"),
        (
            "import ph.c_api; del ph.c_api.__pyx_capi__['ph_heap_pop']",
            "ImportError: This packethalver has no ph_heap_pop",
        ),
    ],
)
def test_a_missing_package_or_function_is_an_import_error(examples, sabotage, message):
    assert message in python(examples, "-c", f"{sabotage}; import two_roads").stderr


def test_source_that_hides_the_installed_package_says_so(tmp_path):
    shutil.copytree(ROOT / "ph", tmp_path / "ph", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    message = python(tmp_path, "-c", "import ph").stderr.splitlines()[-1]
    assert re.match(r"ImportError: .* has not been compiled .* another folder", message)


def test_no_function_needs_the_gil(tmp_path):
    shutil.copy(ROOT / "tests" / "c_interface" / "without_gil.c", tmp_path)
    extension = f"Extension('without_gil', ['without_gil.c'], include_dirs=[{ph.get_include()!r}])"
    output(tmp_path, "-c", f"from setuptools import *; setup(ext_modules=[{extension}])", "build_ext", "--inplace")
    assert output(tmp_path, "-c", "import without_gil; print(without_gil.run())").strip() == "True"


def test_a_quick_benchmark_run_fills_in_the_page(tmp_path):
    page = Path(shutil.copy(ROOT / "docs" / "benchmarks.md", tmp_path))
    before = page.read_text(encoding="utf-8")
    output(tmp_path, ROOT / "bench" / "run.py", "--quick", "--no-peers", "--write", page)
    after = page.read_text(encoding="utf-8")
    figures = re.compile("<!-- begin generated figures -->.*<!-- end generated figures -->", re.DOTALL)
    assert figures.sub("", after) == figures.sub("", before)
    assert re.search(r"faster Lemke \| at least 1x \| not measured", after)
    assert re.search(r"speed-up of two workers \| at least 1.6x \| [\d.]+x \|", after)
    assert "Kernels: Newton" in after
    assert (tmp_path / "scaling.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("arguments", [["dense", "--write"], ["--quick", "--write"], ["densest"]])
def test_the_benchmark_refuses_unknown_sections_and_partial_pages(tmp_path, arguments):
    process = python(tmp_path, ROOT / "bench" / "run.py", *arguments)
    assert process.returncode == 2
    assert "section" in process.stderr.splitlines()[-1]
