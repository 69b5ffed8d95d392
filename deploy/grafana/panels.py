"""The kinds of panel that the dashboards are made of, and the pieces of PromQL that they share."""

from string import ascii_uppercase
from typing import NamedTuple

from grafana_foundation_sdk.builders import (
    bargauge,
    common,
    dashboard,
    prometheus,
    stat,
    statetimeline,
    table,
    timeseries,
)
from grafana_foundation_sdk.models import common as style
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

SOURCE = style.DataSourceRef(type_val="prometheus", uid="${source}")
JOULES_PER_KWH = "3.6e6"
KWH, KWH_PER_M3, M3_PER_H, HOURS = "suffix: kWh", "suffix: kWh/m³", "suffix: m³/h", "suffix: h"
SHARE, MONEY = "percentunit", "locale"
GREY, AMBER, RED = "#8e959c", "orange", "red"


class Column(NamedTuple):
    title: str
    query: str
    unit: str = "none"
    decimals: int = 0


def rise(counter: str, window: str = "$__range") -> str:
    """How far a stored total rose.

    A power cut sets it back to its last save. `increase` would take that for a reset, and add the whole
    of the station's life.
    """
    return f"(max_over_time({counter}[{window}]) - min_over_time({counter}[{window}]))"


def board(title: str, uid: str, since: str) -> dashboard.Dashboard:
    others = dashboard.DashboardLink("Dutypoint").type(model.DashboardLinkType.DASHBOARDS)
    return (
        dashboard.Dashboard(title)
        .uid(uid)
        .tags(["dutypoint"])
        .time(f"now-{since}", "now")
        .refresh("30s")
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
        .link(others.tags(["dutypoint"]).keep_time(True))
        .with_variable(dashboard.DatasourceVariable("source").label("Data source").type("prometheus"))
    )


def figure(title: str, query: str, unit: str, decimals: int, alarm_at: float | None = None) -> stat.Panel:
    """One value, as at the end of the time range: an old one is never shown in its place."""
    steps = [model.Threshold(None, "text")] + ([] if alarm_at is None else [model.Threshold(alarm_at, RED)])
    return (
        _panel(stat.Panel(), title, width=4, height=4)
        .with_target(_query(0, query, title).instant())
        .unit(unit)
        .decimals(decimals)
        .graph_mode(style.BigValueGraphMode.NONE)
        .thresholds(dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(steps))
        .reduce_options(common.ReduceDataOptions().calcs(["last"]))
    )


def trend(title: str, unit: str, lines: dict[str, str], width: int = 8) -> timeseries.Panel:
    """`lines` maps a legend to its query."""
    legend = common.VizLegendOptions().show_legend(True).placement(style.LegendPlacement.BOTTOM)
    return (
        _panel(timeseries.Panel(), title, width, height=8)
        .targets([_query(i, query, name).range() for i, (name, query) in enumerate(lines.items())])
        .unit(unit)
        .span_nulls(False)
        .show_points(style.VisibilityMode.NEVER)
        .legend(legend.display_mode(style.LegendDisplayMode.LIST))
        .tooltip(common.VizTooltipOptions().mode(style.TooltipDisplayMode.MULTI))
    )


def timeline(title: str, legend: str, query: str, states: list[tuple[str, str]]) -> statetimeline.Panel:
    """`states` gives the word and colour for 0, for 1 and so on."""
    words = {str(i): model.ValueMappingResult(text, colour) for i, (text, colour) in enumerate(states)}
    return (
        _panel(statetimeline.Panel(), title, width=12, height=7)
        .with_target(_query(0, query, legend).range())
        .mappings([model.ValueMap(words)])
        .color_scheme(_fixed(GREY))
        .merge_values(True)
        .legend(common.VizLegendOptions().show_legend(False))
    )


def ranking(title: str, legend: str, query: str, unit: str) -> bargauge.Panel:
    return (
        _panel(bargauge.Panel(), title, width=12, height=10)
        .with_target(_query(0, f"sort_desc({query})", legend).instant())
        .unit(unit)
        .min(0)
        .color_scheme(_fixed(GREY))
        .display_mode(style.BarGaugeDisplayMode.BASIC)
        .orientation(style.VizOrientation.HORIZONTAL)
        .reduce_options(common.ReduceDataOptions().calcs(["last"]))
    )


def listing(title: str, columns: list[Column], width: int = 24, height: int = 7) -> table.Panel:
    """A row for each set of labels, which every column's query must share."""
    names = {f"Value #{ascii_uppercase[i]}": column.title for i, column in enumerate(columns)}
    unknown = model.DashboardSpecialValueMapOptions(
        model.SpecialValueMatch.NULL_AND_NAN, model.ValueMappingResult("unknown")
    )
    tidy = {"excludeByName": {"Time": True}, "renameByName": names}
    panel = (
        _panel(table.Panel(), title, width, height)
        .mappings([model.SpecialValueMap(unknown)])
        .with_transformation(model.DataTransformerConfig("merge", options={}))
        .with_transformation(model.DataTransformerConfig("organize", options=tidy))
    )
    for i, column in enumerate(columns):
        panel.with_target(_query(i, column.query, "").instant().format(PromQueryFormat.TABLE))
        panel.override_by_name(column.title, properties(unit=column.unit, decimals=column.decimals))
    return panel


def properties(**values: object) -> list[model.DynamicConfigValue]:
    return [model.DynamicConfigValue(name, value) for name, value in values.items()]


def _panel(panel, title, width, height):
    return panel.title(title).datasource(SOURCE).span(width).height(height).no_value("unknown")


def _query(index: int, query: str, legend: str) -> prometheus.Dataquery:
    target = prometheus.Dataquery().datasource(SOURCE).ref_id(ascii_uppercase[index])
    return target.expr(query).legend_format(legend)


def _fixed(colour: str) -> dashboard.FieldColor:
    return dashboard.FieldColor().mode(model.FieldColorModeId.FIXED).fixed_color(colour)
