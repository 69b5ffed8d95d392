"""Tables on disk."""

import openpyxl
import pytest


@pytest.fixture
def save(tmp_path):
    def save(content, encoding="utf-8"):
        """Text, or the rows of each sheet of a workbook."""
        if isinstance(content, str):
            (path := tmp_path / "table.csv").write_bytes(content.encode(encoding))
            return path
        book = openpyxl.Workbook(write_only=True)
        for name, rows in content.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(path := tmp_path / "table.xlsx")
        return path

    return save
