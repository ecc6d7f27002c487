"""Write the tables, figures and page on the scan."""

from rsvrg_job import running

from rsvrg.arrays import Array
from rsvrg.config.settings import IMAGING_EPSILONS
from rsvrg.files.atomic import write_text
from rsvrg.imaging.figures import curves_figure, learned_images, race_images
from rsvrg.imaging.race import standings
from rsvrg.imaging.text import imaging_page
from rsvrg.pipeline.frames import read_frame, read_frames, write_frame
from rsvrg.pipeline.storage import load, members
from rsvrg.render.page import as_html, as_markdown
from rsvrg.render.style import save


def images_in(path: str) -> dict[str, Array]:
    return dict(zip(members(path), load(path, *members(path)), strict=True))


with running() as job:
    out, curves = job.output, read_frames(job.input.curves)
    write_frame(out.curves, curves)
    write_frame(out.race, race := standings(curves))
    save(curves_figure(curves, "epoch"), out.epochs)
    save(curves_figure(curves, "seconds"), out.seconds)
    save(
        race_images(dict(zip(IMAGING_EPSILONS, map(images_in, job.input.images), strict=True))),
        out.images,
    )
    save(learned_images(images_in(job.input.learned_images)), out.learned)
    page = imaging_page(job.params.side, race, read_frame(job.input.learned))
    write_text(out.markdown, as_markdown(page))
    write_text(out.html, as_html(page))
