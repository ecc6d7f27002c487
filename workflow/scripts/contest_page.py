"""Write the contest's tables, figures and page."""

from rsvrg_job import running

from rsvrg.contest.figures import race_figure, rules_figure
from rsvrg.contest.standings import method_standings, robustness_standings, rule_standings
from rsvrg.contest.text import contest_page
from rsvrg.pipeline.frames import read_frames, write_frame
from rsvrg.render.page import write_page
from rsvrg.render.style import save

with running() as job:
    out, labels = job.output, job.params.labels
    scores, runs = read_frames(job.input.scores), read_frames(job.input.curves)
    curves = runs[runs.plotted].drop(columns="plotted")
    tables = {
        "rules": rule_standings(scores),
        "robustness": robustness_standings(read_frames(job.input.robustness)),
        "methods": method_standings(curves),
        "levels": method_standings(runs, ["nu", "knowledge"]),
        "single": read_frames(job.input.single),
        "many": read_frames(job.input.many),
        "curves": curves,
    }
    for name, table in tables.items():
        write_frame(out[name], table)
    save(rules_figure(scores), out.rules_figure)
    save(race_figure(curves, "epoch", labels), out.epochs_figure)
    save(race_figure(curves, "seconds", labels), out.seconds_figure)
    write_page(contest_page(tables, labels), out.markdown, out.latex, out.html)
