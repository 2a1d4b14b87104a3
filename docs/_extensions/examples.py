"""The directive `example`, which shows a script of worked_examples/ with its figure and output."""

from pathlib import Path
from typing import ClassVar

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

EXAMPLES = Path(__file__).parents[2] / "worked_examples"
LONGEST_OPEN = 45  # lines; a longer listing opens on a click


class Example(SphinxDirective):
    required_arguments = 1
    option_spec: ClassVar = {"figure": str}  # its description

    def listing(self, path, title, language):
        self.env.note_dependency(path)
        text = path.read_text("utf-8").partition("\nif __name__")[0].rstrip()
        state = " open" if text.count("\n") < LONGEST_OPEN else ""
        return [
            nodes.raw("", f"<details{state}><summary>{title}</summary>", format="html"),
            nodes.literal_block(text, text, language=language),
            nodes.raw("", "</details>", format="html"),
        ]

    def run(self):
        (case,) = self.arguments
        description = self.options.get("figure")
        return [
            *([nodes.image(uri=f"figures/{case}.png", alt=description)] if description else []),
            *self.listing(EXAMPLES / f"{case}.py", f"The script {case}.py", "python"),
            *self.listing(EXAMPLES / "output" / f"{case}.txt", "What it prints", "text"),
        ]


def setup(app):
    app.add_directive("example", Example)
    return {"parallel_read_safe": True}
