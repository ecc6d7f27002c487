"""`rsvrg init`, and its upgrade of a study that an earlier version laid out."""

import hashlib
import json
import re
import shutil
import subprocess
import sys

import pytest
from harness import ROOT, Study, need, unpack

from rsvrg.cli import main
from rsvrg.cli.study_files import RECORD

STORED = ROOT / "tests/data/version1"


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_the_links_and_commands_in_a_new_study_exist(tmp_path):
    study = Study.new(tmp_path / "s").root
    pages = {page: page.read_text() for page in study.rglob("*.md")}
    links = [
        page.parent / link
        for page, text in pages.items()
        for link in re.findall(r"\]\(([\w./-]+)[#)]", text)
    ]
    assert len(links) > 10
    assert [link for link in links if not link.exists()] == []
    targets = set(re.findall(r"(?m)(?:^|`)make ([a-z]+)", "".join(pages.values())))
    assert "paper" in targets
    subprocess.run([need("make"), "--dry-run", *targets], cwd=study, check=True)


def test_the_first_release_is_upgraded_and_keeps_what_is_the_users(tmp_path, capsys):
    study = Study(tmp_path / "old")
    unpack(STORED / "study.tar.xz", study.root)
    shutil.copytree(STORED / "results", study.results)
    configs = {
        "config/smoke.yaml": (study.root / "config/smoke.yaml").read_bytes()
    }  # never replaced
    plug_in = b"from rsvrg.methods.sgd import Sgd\nclass Mine(Sgd): ...\n"
    users = {
        "config/config.yaml": (STORED / "config.yaml").read_bytes(),
        "config/quick.yaml": b"runs: 1\n",
        "workflow/lib/rsvrg/methods/mine.py": plug_in,
        "workflow/rules/mine.smk": b"# mine\n",
    }
    edits = {"Snakefile": b"# edited\n", "workflow/lib/rsvrg/driver.py": b"# edited too\n"}
    for name, content in (users | edits).items():
        (study.root / name).write_bytes(content)

    assert main(["init", "--upgrade", str(study.root)]) == 0
    said = capsys.readouterr().out
    assert f"Kept your Snakefile. Merge {study.root}/upgrade-1/Snakefile" in said
    assert "Kept your workflow/lib/rsvrg/driver.py, which rsvrg no longer uses" in said
    new = contents(Study.new(tmp_path / "new").root)
    kept = {f"results/{name}": content for name, content in contents(STORED / "results").items()}
    kept["upgrade-1/Snakefile"] = new["Snakefile"]
    assert contents(study.root) == new | configs | users | edits | kept
    assert main(["init", "--upgrade", str(study.root)]) == 0
    assert "up to date" in capsys.readouterr().out

    (study.root / "upgrade-1/Snakefile").replace(study.root / "Snakefile")
    assert "runs/shaw/mine/0.npz" in study.planned("--config", "methods=mine")


def test_a_later_upgrade_tells_an_edit_from_an_old_file(tmp_path):
    root = Study.new(tmp_path / "s").root
    before, record = contents(root), root / "workflow/laid_out.json"
    (root / "Makefile").write_text("mine")
    (root / "Snakefile").write_bytes(before["Snakefile"].replace(b"\n", b"\r\n"))
    assert main(["init", "--upgrade", str(root)]) == 0
    assert contents(root) == before | {"Makefile": b"mine"}
    record.write_text(json.dumps({"format_version": 2, "files": {}}))
    assert main(["init", "--upgrade", str(root)]) == 2


def test_an_upgrade_removes_only_what_we_once_shipped(tmp_path):
    """Earlier releases put into the record whatever lay in the clone."""
    root = Study.new(tmp_path / "s").root
    theirs = ["config/spectra.csv", "workflow/rules/mine.smk", "../outside"]
    ours = "workflow/scripts/bootstrap.py"
    record = json.loads((root / RECORD).read_text())
    for name in (*theirs, ours):
        (root / name).write_text("text")
        record["files"][name] = hashlib.sha256(b"text").hexdigest()[:16]
    (root / RECORD).write_text(json.dumps(record))
    assert main(["init", "--upgrade", str(root)]) == 0
    assert [name for name in (*theirs, ours) if (root / name).exists()] == theirs


def test_a_users_file_at_a_name_that_is_new_to_us_stays(tmp_path):
    root, name = Study.new(tmp_path / "s").root, "workflow/rules/report.smk"
    record = json.loads((root / RECORD).read_text())
    del record["files"][name]
    (root / RECORD).write_text(json.dumps(record))
    (root / name).write_text("mine")
    assert main(["init", "--upgrade", str(root)]) == 0
    assert (root / name).read_text() == "mine"
    assert (root / "upgrade-1" / name).read_bytes() == (ROOT / name).read_bytes()


def test_a_file_that_merely_lies_in_a_clone_is_not_shipped(tmp_path):
    clone, site = Study.new(tmp_path / "clone").root, tmp_path / "site"
    strays = ["config/private.csv", "workflow/rules/mine.smk", "workflow/lib/rsvrg/mine.py"]
    for name in ("README.md", *strays):
        (clone / name).write_text("# mine")
    shutil.copy(ROOT / "pyproject.toml", clone)
    shutil.copytree(ROOT / "tools", clone / "tools")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=clone, check=True
    )
    shutil.unpack_archive(*clone.glob("dist/*.whl"), site, "zip")
    assert not list(site.rglob("private.csv"))
    subprocess.run([sys.executable, "-m", "rsvrg", "init", tmp_path / "s"], cwd=site, check=True)
    assert contents(tmp_path / "s").keys() == contents(Study.new(tmp_path / "clean").root).keys()
    assert not any(name in (tmp_path / "s" / RECORD).read_text() for name in strays)


@pytest.mark.parametrize(("folder", "message"), [(ROOT, "git pull"), (ROOT / "docs", "no study")])
def test_only_a_study_is_upgraded(folder, message, capsys):
    assert main(["init", "--upgrade", str(folder)]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("version", [1, 2, 3])
def test_rules_at_the_end_of_the_snakefile_move_to_the_new_layout(tmp_path, version):
    unpack(ROOT / f"tests/data/version{version}/study.tar.xz", tmp_path)
    rule = b"\nrule mine:\n    input: rules.aggregate.output.summary\n    output: out('mine')\n"
    with (tmp_path / "Snakefile").open("ab") as file:
        file.write(rule + b"    shell: 'cp {input} {output}'\n")
    assert main(["init", "--upgrade", str(tmp_path)]) == 0
    assert (
        (tmp_path / "Snakefile").read_bytes().startswith((ROOT / "Snakefile").read_bytes() + rule)
    )
    assert not (tmp_path / "upgrade-1").exists()
    assert {"mine", "summary.csv"} <= Study(tmp_path).planned("mine")
