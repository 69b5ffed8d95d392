"""Writes the generated files under docs/. Run it from the root of a checkout."""

from pathlib import Path

from dutypoint.reference import generated_files

for name, text in generated_files().items():
    path = Path("docs", name)
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8")
    print(path)
