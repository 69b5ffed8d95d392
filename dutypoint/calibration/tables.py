"""A calibration as tables and as JSON."""

from typing import Any

import numpy as np

from dutypoint.calibration.caveats import caveats, is_fitted
from dutypoint.calibration.study import Agreement, Calibration
from dutypoint.display import Table, rounded

_KWH = 3.6e6


def describe(result: Calibration) -> str:
    days = result.history.readings.seconds[-1] / 86400
    span = f"{days:.1f} days" if days >= 2 else f"{24 * days:.1f} hours"
    steady = (result.steady & result.fitted_rows).sum()
    return f"{len(result.steady):,} rows over {span}; fitted to the {steady:,} of steady running"


def agreements(result: Calibration) -> dict[str, Agreement]:
    """On the fitted rows before and after the fit, and on the rest of the record if there is any."""
    rows = result.fitted_rows
    found = {"before": result.agreement(rows, fitted=False), "after": result.agreement(rows)}
    return found if rows.all() else found | {"held_out": result.agreement(~rows)}


def columns(result: Calibration) -> Table:
    found = result.history.columns
    rows = [[signal.quantity.replace("_", " "), title] for signal, title in found.items() if not signal.pump]
    for name in result.names:
        rows += [[name, ", ".join(f"{s.quantity}: {title}" for s, title in found.items() if s.pump == name)]]
    return Table(["Read", "From the column"], rows, 2)


def factors(result: Calibration) -> Table:
    fit, count = result.fit, len(result.names)

    def cell(n: int) -> str:
        if not fit.fitted[n]:
            return "not fitted"
        doubt = f"± {100 * fit.errors[n]:.1f}" if fit.errors[n] < 0.5 else "± ?"
        return f"{100 * fit.factors.vector[n]:.1f} % {doubt}"

    steady = (result.history.readings.speed[result.steady & result.fitted_rows] > 0).sum(axis=0)
    rows = [[name, f"{steady[n]:,}", cell(n), cell(count + n), ""] for n, name in enumerate(result.names)]
    return Table(
        ["", "Steady rows", "Head", "Efficiency", "Friction"], [*rows, ["Main", "", "", "", cell(-1)]]
    )


def errors(result: Calibration) -> Table:
    parts = agreements(result)
    lines: dict[str, list[float | None]] = {}
    for n, name in enumerate(result.names):
        lines[f"{name} flow"] = [part.flow_errors[n] for part in parts.values()]
        lines[f"{name} power"] = [part.power_errors[n] for part in parts.values()]
    lines["Station flow"] = [part.station_flow_error for part in parts.values()]
    lines["Station power"] = [part.station_power_error for part in parts.values()]
    lines["Head"] = [part.head_error for part in parts.values()]
    rows = [
        [label, *("" if error is None else f"{100 * error:.1f} %" for error in line)]
        for label, line in lines.items()
        if any(error is not None for error in line)
    ]
    if parts["after"].energy_error is not None:
        rows.append(["Energy, all rows", *(energy_error(part) for part in parts.values())])
        rows.append(["Recorded, kWh", *(rounded(part.recorded_energy / _KWH) for part in parts.values())])
    return Table(["Median error", *(part.replace("_", " ").capitalize() for part in parts)], rows)


def energy_error(agreement: Agreement) -> str:
    return "" if agreement.energy_error is None else f"{100 * agreement.energy_error:+.1f} %"


def as_json(result: Calibration) -> dict[str, Any]:
    fit, count = result.fit, len(result.names)

    def factor(name: str, n: int) -> dict[str, float | None]:
        error = float(fit.errors[n]) if fit.fitted[n] and np.isfinite(fit.errors[n]) else None
        return {name: float(fit.factors.vector[n]) if fit.fitted[n] else None, f"{name}_error": error}

    def agreement(part: Agreement) -> dict[str, Any]:
        pumps = zip(result.names, part.steady_rows, part.flow_errors, part.power_errors, strict=True)
        return {
            "recorded_kwh": part.recorded_energy / _KWH,
            "predicted_kwh": part.predicted_energy / _KWH,
            "energy_error": part.energy_error,
            "station_flow_error": part.station_flow_error,
            "station_power_error": part.station_power_error,
            "head_error": part.head_error,
            "pumps": {
                name: {"steady_rows": rows, "flow_error": q, "power_error": p} for name, rows, q, p in pumps
            },
        }

    return {
        "station": result.model.layout.station.name,
        "rows": len(result.steady),
        "columns": {str(signal): title for signal, title in result.history.columns.items()},
        "pumps": {
            name: {"fitted": is_fitted(result, n)}
            | factor("head_factor", n)
            | factor("efficiency_factor", count + n)
            for n, name in enumerate(result.names)
        },
        **factor("friction_factor", -1),
        "notes": caveats(result),
        **{name: agreement(part) for name, part in agreements(result).items()},
    }
