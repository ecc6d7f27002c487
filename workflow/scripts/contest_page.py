"""Write the contest's tables, figures and page."""

from rsvrg_job import running

from rsvrg.config.settings import method_facts
from rsvrg.contest.figures import race_figure, rules_figure
from rsvrg.contest.standings import method_standings, robustness_standings, rule_standings
from rsvrg.contest.text import contest_page
from rsvrg.pipeline.frames import read_frames, write_frame
from rsvrg.render.page import write_page
from rsvrg.render.style import save

with running() as job:
    output = job.output
    labels = job.params.labels
    study = method_facts(job.params.methods)
    rule_scores = read_frames(job.input.scores)
    runs = read_frames(job.input.curves)
    curves = runs[runs.plotted].drop(columns="plotted")

    tables = {
        "rules": rule_standings(rule_scores),
        "robustness": robustness_standings(read_frames(job.input.robustness)),
        "methods": method_standings(curves),
        "levels": method_standings(runs, apart=["nu", "knowledge"]),
        "single": read_frames(job.input.single),
        "many": read_frames(job.input.many),
        "curves": curves,
    }
    for name, table in tables.items():
        write_frame(output[name], table)

    save(rules_figure(rule_scores), output.rules_figure)
    save(race_figure(curves, "epoch", labels, study), output.epochs_figure)
    save(race_figure(curves, "seconds", labels, study), output.seconds_figure)

    page = contest_page(tables, labels)
    write_page(page, output.markdown, output.latex, output.html)
