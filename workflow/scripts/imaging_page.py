"""Write the tables, figures and page on the scan."""

from rsvrg_job import running

from rsvrg.arrays import Array
from rsvrg.config.settings import IMAGING_EPSILONS
from rsvrg.files.atomic import write_text
from rsvrg.imaging.figures import curves_figure, few_view_images, learned_images, race_images
from rsvrg.imaging.race import standings
from rsvrg.imaging.text import imaging_page
from rsvrg.pipeline.frames import read_frame, read_frames, write_frame
from rsvrg.pipeline.storage import load, members
from rsvrg.render.page import as_html, as_markdown
from rsvrg.render.style import save


def read_images(path: str) -> dict[str, Array]:
    """All images in an .npz file, by name."""
    names = members(path)
    return dict(zip(names, load(path, *names), strict=True))


with running() as job:
    output = job.output
    curves = read_frames(job.input.curves)
    race = standings(curves)
    write_frame(output.curves, curves)
    write_frame(output.race, race)

    save(curves_figure(curves, "epoch"), output.epochs)
    save(curves_figure(curves, "seconds"), output.seconds)

    images_by_epsilon = {
        epsilon: read_images(path)
        for epsilon, path in zip(IMAGING_EPSILONS, job.input.images, strict=True)
    }
    save(race_images(images_by_epsilon), output.images)
    save(learned_images(read_images(job.input.learned_images)), output.learned)
    save(few_view_images(read_images(job.input.few_view_images)), output.few_views)

    learned = read_frame(job.input.learned)
    page = imaging_page(job.params.side, race, learned, read_frame(job.input.few_views))
    write_text(output.markdown, as_markdown(page))
    write_text(output.html, as_html(page))
