import pytest
from harness import ROOT, TINY, Study
from snakemake.cli import parse_config

from rsvrg import InputError
from rsvrg.config.load import as_typed, load_config
from rsvrg.config.paper import read_lengths, replayed
from rsvrg.config.settings import c1_at

CLEAN = "problems: [shaw]\nepsilon: [0.001]\nmax_epochs: 100000\nresults_dir: résultats\n"


@pytest.fixture
def load(tmp_path):
    def from_text(text="", encoding="utf-8", **given):
        (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
        return load_config(ROOT, [tmp_path / "c.yaml"], given)

    return from_text


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.001", "1e-3"),
        ("0.001", '"1e-3"'),
        ("0.001", "1.0E-03"),
        ("[0.001]", "1e-3"),
        ("100000", "1e5"),
        ("100000", "100_000"),
        ("[shaw]", "Shaw"),
        ("[shaw]", "\n  - SHAW "),
        ("problems", "Problems"),
        ("\n", "\r\n"),
        ("\n", "\t\n"),
    ],
)
def test_spellings_give_the_same_config(load, old, new):
    config = load(CLEAN.replace(old, new))
    assert (config.problems, config.epsilon, config.max_epochs) == (["shaw"], [0.001], 100_000)
    assert config == load(CLEAN)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_give_the_same_config(load, encoding):
    assert load(CLEAN, encoding) == load(CLEAN)


def test_a_code_page_is_refused_only_where_it_matters(load):
    assert load("runs: 3  # répétitions", "cp1252").runs == 3
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load(CLEAN, "cp1252")


def test_values_from_the_command_line_are_typed(load):
    config = load(nu=["1", "0.5"], runs=3.0, problem_settings={"Shaw": {"c1": "2"}})
    assert (config.nu, config.runs, config.problem_settings["shaw"].c1) == ([0.5, 1], 3, 2)
    assert config.problem_settings["shaw"].truncation == "paper"  # its other settings stay


def test_c1_by_nu_replaces_the_earlier_value_whole(load):
    config = load("noise_seed: Paper\nproblem_settings: {gravity: {c1: {Default: 3, 5e-1: 4}}}")
    assert config.replays
    assert [c1_at(config.problem_settings["gravity"].c1, nu) for nu in config.nu] == [3, 3, 4, 3]


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("", 16),
        ("nu: [1, 2]", 4),
        ("noise_seed: 0", 0),
        ("size: 500", 0),
        ("problem_settings: {shaw: {step_factor: 0.1}}", 0),
    ],
)
def test_only_recorded_cells_are_replayed(load, text, cells):
    lengths = read_lengths(ROOT / "config/run_lengths.csv")
    assert len(replayed(load(text), lengths, "shaw", "sgd")) == cells
    assert replayed(load(text), lengths, "shaw", "rsvrg_star") == []


def test_the_order_of_a_list_is_not_part_of_the_config(load):
    one = load("problems: [heat, shaw, phillips]\nmethods: [sgd, cgls, rsvrg]\nnu: [1, 0]")
    assert one == load("problems: phillips, heat, shaw\nmethods: [cgls, rsvrg, sgd]\nnu: [0, 1]")


def test_an_image_gets_about_as_many_unknowns_as_the_others(load):
    assert load("problems: tomography").problem_settings["tomography"].size == 32


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("max_epoch: 5", "Did you mean 'max_epochs'"),
        ("problems: [shw]", "'problems'.*Did you mean 'shaw'"),
        ("methods: [svgr]", "'methods'.*Did you mean 'svrg'"),
        ("problem_settings: {shaw: {step_facto: 1}}", "Did you mean 'step_factor'"),
        ("problem_settings: {shav: {c1: 1}}", "Did you mean 'shaw'"),
        ("problem_settings: {shaw: {truncation: gvc}}", "Did you mean 'gcv'"),
        ("problem_settings: {heat: {truncation: paper}}", "problem_settings.heat.*c1"),
        ("problem_settings: {mine: {matrix: A.csv}}", "both 'matrix' and 'solution'"),
        ("problem_settings: {'a,b': {matrix: A, solution: x}}", "a name may hold only"),
        ("problem_settings: {shaw: {<<: 3}}", "line 1: '<<' takes a mapping"),
        ("__use_yte__: true\nruns: ?nothing", "YTE template fails.*nothing"),
        ("epsilon: [-1e-3]", "'epsilon'.*minimum"),
        ("epsilon: [nan]", "'epsilon'.*not a number"),
        ("epsilon: 0,001", "'epsilon'.*one number or two"),
        ("epsilon: [0,001]", "'epsilon'.*not a number"),
        ("epsilon: [1e-3, 0.001]", "'epsilon' lists 0.001 twice"),
        ("problems: [shaw, Shaw]", "'problems' lists shaw twice"),
        ("runs: 2\nruns: 3", "line 2.*'runs' appears twice"),
        ("runs: 0", "'runs'"),
        ("noise_seed: papre", "'noise_seed'.*Give 'paper', or a whole number"),
        ("noise_seed: -1", "'noise_seed'"),
        ("problem_settings: {shaw: {c1: {0: 1}}}", "shaw.*no value for nu = 0.25"),
        ("problem_settings: {shaw: {c1: {default: 0}}}", "c1.*positive"),
        ("problem_settings: {shaw: {c1: {defualt: 1}}}", "c1.*nu or 'default'"),
        ("problem_settings: {shaw: {c1: {1: 1, 1.0: 2}}}", "c1.1.0' appears twice"),
        ("problem_settings: {shaw: {c1: [1, 2]}}", "c1.*one for each nu"),
        ("runs: 2.5", "'runs'.*whole"),
        ("runs: true", "'runs'.*not a number"),
        ("runs:", "'runs' has no value"),
        ("methods: []", "'methods'"),
        ("size: 1002", "'size'.*phillips.*4 divides"),
        ("size: 1e6", "'size'.*15000"),
        (
            "problems: tomography\nproblem_settings: {tomography: {size: 128}}",
            "size.*past the limit",
        ),
        (
            "problems: gravity\nmethods: cgls\nnu: 0\nproblem_settings: {gravity: {readings: 400}}",
            "gravity at size 1000 with 400 readings needs 4e.08 numbers",
        ),
        ("problem_settings: {gravity: {readings: 50000}}", "50000 readings.* smaller problem"),
        ("results_dir: a{b}", "'results_dir'.*braces"),
        ("config_version: 2", "'config_version'"),
        ("nu:\n\t- 1", "line 2"),
        ("- 1", "key: value"),
    ],
)
def test_bad_config_is_refused_by_name(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_a_mistyped_stop_in_a_method_is_refused(load, monkeypatch):
    monkeypatch.setattr("rsvrg.methods.cgls.Cgls.stop", "discrepency")
    with pytest.raises(InputError, match=r"cgls\.py.*Did you mean 'discrepancy'"):
        load("methods: cgls")


def test_snakemake_refuses_before_any_job(tmp_path):
    study = Study.new(tmp_path / "study")
    output = study.run("--config", "epsilon=[-0.1]", succeeds=False)
    assert "error: 'epsilon'" in output
    assert not study.results.exists()


def test_typed_forms_reach_snakemake_as_the_same_study(tiny):
    text = "problems: Shaw\r\nepsilon: [5e-2, '1e-2']\r\nmax_epochs: 1e3\r\n"
    (tiny.root / "marked.yaml").write_bytes(text.encode("utf-8-sig"))
    (tiny.root / "wide.yaml").write_bytes(text.encode("utf-16"))
    tiny.configure(problems="gravity", epsilon=0.5, max_epochs=7)
    assert tiny.planned("--configfile", "marked.yaml") == set()
    assert tiny.planned("--config", "config_file=wide.yaml") == set()
    given = ["problems=SHAW", "epsilon=[5e-2,0.01]", "max_epochs=1e3"]
    assert tiny.planned("--config", *given, "problem_settings={shaw: {c1: 15e-1}}") == set()
    tiny.configure(**TINY)
    main = tiny.root / "config/config.yaml"
    main.write_bytes(main.read_text().encode("utf-16"))
    assert tiny.planned() == set()


@pytest.mark.parametrize("name", ["2026_12_21", "1.10", "true", "[a]", "run #2"])
def test_a_folder_name_stays_as_typed(name):
    arguments = [f"results_dir={name}", "nu=[0,1]"]
    config = load_config(ROOT, [], as_typed(parse_config(arguments), arguments))
    assert (config.results_dir, config.nu) == (name, [0, 1])


def test_snakemake_writes_to_the_folder_as_typed(tiny):
    assert "1.10/summary.csv" in tiny.planned("--config", "results_dir=1.10")


def test_a_merge_key_yields_to_own_entries_and_to_earlier_ones(load):
    settings = load("""
problem_settings:
  heat: &first {size: 8, step_factor: 0.5}
  baart: &second {size: 12, truncation: 3}
  deriv2: {step_factor: 2, <<: [*first, *second]}
""").problem_settings["deriv2"]
    assert (settings.size, settings.step_factor, settings.truncation) == (8, 2, 3)


def test_a_yte_template_is_filled_in_only_if_it_asks(load):
    template = "epsilon: ?[10.0**-k for k in (1, 2)]\nruns: 1e1\n"
    config = load(f"__use_yte__: true\n{template}")
    assert (config.epsilon, config.runs) == ([0.01, 0.1], 10)
    with pytest.raises(InputError, match="not a number"):
        load(f"__use_yte__: false\n{template}")


def test_run_lengths_as_a_spreadsheet_saves_them(tmp_path):
    shipped, path = ROOT / "config/run_lengths.csv", tmp_path / "lengths.csv"
    path.write_text(shipped.read_text().upper().replace(",", " ; ") + ";;;;;\n")
    assert read_lengths(path) == read_lengths(shipped)
    for text in ("", shipped.read_text().replace("shaw", "shaw.")):
        path.write_text(text)
        with pytest.raises(InputError, match="one of the paper's cells"):
            read_lengths(path)
