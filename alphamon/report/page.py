"""HTML pages: one file each, with no script and nothing to fetch."""

import jinja2

from alphamon import __version__


def render(template: str, **values: object) -> str:
    """The page that a template in ``templates/`` makes of `values`, all of which are escaped.

    A template extends ``base.html``, fills its blocks ``title`` and ``body``, and may show a
    `table.Table` with ``{% from "parts.html" import table %}``.
    """
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("alphamon.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(version=__version__, **values)
