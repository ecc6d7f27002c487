"""`rsvrg init`, and its upgrade of a study that an earlier version laid out."""

import json
import re
import shutil
import subprocess
import tarfile

import pytest
from harness import ROOT, Study, need

from rsvrg.cli import main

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
    with tarfile.open(STORED / "study.tar.xz") as archive:
        archive.extractall(study.root, filter="data")
    shutil.copytree(STORED / "results", study.results)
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
    assert "You had edited Snakefile" in capsys.readouterr().out
    kept = {f"edited-1/{name}": content for name, content in edits.items()}
    kept |= {f"results/{name}": content for name, content in contents(STORED / "results").items()}
    assert contents(study.root) == contents(Study.new(tmp_path / "new").root) | users | kept
    assert main(["init", "--upgrade", str(study.root)]) == 0
    assert "up to date" in capsys.readouterr().out

    assert "runs/shaw/mine/0.npz" in study.planned("--config", "methods=mine")


def test_a_later_upgrade_tells_an_edit_from_an_old_file(tmp_path):
    root = Study.new(tmp_path / "s").root
    before, record = contents(root), root / "workflow/laid_out.json"
    (root / "Makefile").write_text("mine")
    (root / "Snakefile").write_bytes(before["Snakefile"].replace(b"\n", b"\r\n"))
    (tmp_path / "outside").write_text("not ours")
    record.write_text(record.read_text().replace('"files": {', '"files": {"../outside": "",'))
    assert main(["init", "--upgrade", str(root)]) == 0
    assert contents(root) == before | {"edited-1/Makefile": b"mine"}
    assert (tmp_path / "outside").exists()
    record.write_text(json.dumps({"format_version": 2, "files": {}}))
    assert main(["init", "--upgrade", str(root)]) == 2


@pytest.mark.parametrize(("folder", "message"), [(ROOT, "git pull"), (ROOT / "docs", "no study")])
def test_only_a_study_is_upgraded(folder, message, capsys):
    assert main(["init", "--upgrade", str(folder)]) == 2
    assert message in capsys.readouterr().err
