"""The manual's examples run, its commands parse, its links resolve and its verdicts are the reference's.

A page's blocks run in order in one empty folder. A `python` block that starts with `# name.py` is saved
under that name, and the others are run. In a `console` block the lines after `$ ` are run, and each other
line must appear in their output. `sh` blocks take too long to run, so their commands are only parsed.
"""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from commands import command
from markdown_it import MarkdownIt

import rkhs_theory as rk
from rkhs_theory import testing
from rkhs_theory.cli import catalogue
from rkhs_theory.cli.main import parser

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *kinds):
    tokens = MarkdownIt().parse(page.read_text("utf-8"))
    return [(token.info, token.content) for token in tokens if token.type == "fence" and token.info in kinds]


def pages_with(*kinds):
    pages = [page for page in PAGES if not kinds or blocks(page, *kinds)]
    return pytest.mark.parametrize("page", pages, ids=[page.name for page in pages])


@pages_with("python", "console")
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    for kind, code in blocks(page, "python", "console"):
        if kind == "console":
            lines = code.splitlines()
            runs = [command(tmp_path, *shlex.split(line)[2:]) for line in lines if line.startswith("$ ")]
            assert [run.returncode for run in runs] == [0] * len(runs), runs[-1].stderr
            output = " ".join("".join(run.stdout for run in runs).split())
            for line in (line for line in lines if not line.startswith("$ ")):
                assert " ".join(line.rstrip("…").split()) in output
        elif name := re.match(r"# (\w+\.py)\n", code):
            (tmp_path / name[1]).write_text(code, "utf-8")
        else:
            run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
            assert run.returncode == 0, run.stderr


@pages_with()
def test_commands_parse_and_links_resolve(page):
    text = page.read_text("utf-8")
    commands = [line for _, code in blocks(page, "sh") for line in code.splitlines()]
    for line in commands + re.findall(r"`(rkhs-theory verify [^`]*)`", text):
        if line.startswith("rkhs-theory "):
            arguments = parser().parse_args(shlex.split(line.partition(">")[0], comments=True)[1:])
            assert catalogue.select([n for n in getattr(arguments, "names", []) if not n.endswith(".py")])
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", text):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], target


def test_the_findings_give_every_verdict_of_the_reference_run():
    reference = json.loads((ROOT / "reports/results.json").read_text("utf-8"))["claims"]
    text = (ROOT / "docs/findings.md").read_text("utf-8")
    stated = re.findall(r"`(\S+/\S+)`\s+\*\*(\w+)\*\*", text)
    assert sorted(stated) == sorted((claim["id"], claim["verdict"]) for claim in reference)


def test_every_public_name_is_documented():
    text = (ROOT / "docs/api.md").read_text("utf-8") + (ROOT / "docs/testing.md").read_text("utf-8")
    assert [name for name in (*rk.__all__, *testing.__all__) if not re.search(rf"`{name}\b", text)] == []
