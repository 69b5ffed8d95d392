"""Tables and paragraphs on a terminal. Nothing passes through rich's markup, so users' text stays text."""

from rich import box, table
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.text import Text

from dutypoint.display import Table

_PIPED_WIDTH = 120


class Terminal:
    def __init__(self) -> None:
        self._console = Console(markup=False, highlight=False, emoji=False)
        if not self._console.is_terminal:
            self._console.width = _PIPED_WIDTH

    def heading(self, text: str, style: str = "bold") -> None:
        self._console.print(Text(f"\n{text}", style))

    def line(self, text: str) -> None:
        self._console.print(text)

    def indented(self, text: str) -> None:
        self._print_trimmed(Padding(Text(text), (0, 0, 0, 2), expand=False))

    def paragraphs(self, title: str, texts: list[str], style: str = "bold") -> None:
        """Under a heading; nothing if there are none."""
        if texts:
            self.heading(title, style)
        for text in texts:
            self.indented(text)

    def table(self, content: Table) -> None:
        grid = table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for i, title in enumerate(content.header):
            grid.add_column(
                Text(title), justify="left" if i < content.text_columns else "right", overflow="fold"
            )
        for row in content.rows:
            grid.add_row(*map(Text, row))
        self._console.print()
        self._print_trimmed(grid)

    def _print_trimmed(self, block: RenderableType) -> None:
        """Rich pads each line with spaces, which wrap when the text is pasted somewhere narrower."""
        with self._console.capture() as capture:
            self._console.print(block)
        print(*(line.rstrip() for line in capture.get().splitlines()), sep="\n")
