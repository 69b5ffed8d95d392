"""Writes the dashboards as JSON. From the checkout: python -m deploy.grafana.generate"""

from pathlib import Path

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from deploy.grafana.fleet import fleet_dashboard
from deploy.grafana.station import station_dashboard

FOLDER = Path(__file__).parent / "dashboards"


def dashboards() -> dict[str, str]:
    """Each file's name and text."""
    texts = {}
    for name, builder in {"station": station_dashboard(), "fleet": fleet_dashboard()}.items():
        built = builder.build()
        for number, panel in enumerate(built.panels, start=1):
            panel.id_val = number
        texts[f"{name}.json"] = JSONEncoder(sort_keys=True, indent=1).encode(built) + "\n"
    return texts


if __name__ == "__main__":
    for file_name, text in dashboards().items():
        (FOLDER / file_name).write_text(text, encoding="utf-8")
