"""Each pump at the far end of its range: run-out, its motor, and the shape of its curve."""

from controller.hydraulics.pump import Pump
from dutypoint.display import percent
from dutypoint.review.band import Band
from dutypoint.review.findings import Notes, Severity
from dutypoint.review.points import flat_out, furthest

_STEPS = 30


def check_run_out(band: Band, notes: Notes, pump: Pump) -> None:
    flow, speed = flat_out(band, band.easiest, pump)
    share = pump.bep_share(flow, speed)
    notes.record("run_out_flow_m3s", "Greatest flow", flow, notes.show.flow(flow), pump.name)
    notes.record("run_out_bep_share", "Of BEP flow", share, percent(share), pump.name)
    if share <= pump.aor[1] + 0.005:
        return
    remedy = "The controller holds it back, but running by hand does not: cap the speed in the drive."
    unaided = band.all_fixed and not band.layout.customers_set_flow
    if unaided:
        remedy = "Trim the impeller, throttle the discharge, or fit a drive."
    elif band.layout.customers_set_flow:
        remedy = "The controller starts another pump first; keep one available."
    notes.find(
        "run-out",
        Severity.error_if(unaided and pump.bep_share(*flat_out(band, band.usual, pump)) > pump.aor[1]),
        f"At {percent(speed)} speed and the lowest lift it runs out to {notes.show.flow(flow)}, "
        f"{percent(share)} of BEP flow; the AOR ends at {percent(pump.aor[1])}.",
        remedy,
        pump.name,
        flow_m3s=flow,
        bep_share=share,
        aor_limit=pump.aor[1],
    )


def check_motor(band: Band, notes: Notes, pump: Pump) -> None:
    show, motor = notes.show, pump.motor
    most, speed = furthest(band, band.easiest, pump, pump.aor[1])
    # An axial pump draws most at its least flow, so the whole range is searched.
    least = pump.aor[0] * speed * pump.curve.bep_flow
    if not band.layout.customers_set_flow:
        least = max(least, pump.flow_at(band.hardest.full_speed(band.most_running).lift, speed))
    least = min(least, most)
    flows = (least + (most - least) * i / _STEPS for i in range(_STEPS + 1))
    power, flow = max((pump.shaft_power(flow, speed), flow) for flow in flows)
    notes.record("shaft_power_w", "Shaft power", power, show.shaft_power(power), pump.name)
    notes.record("motor_load", "Motor load", power / motor.rating, percent(power / motor.rating), pump.name)
    if power <= 1.005 * motor.rating:
        return
    beyond = power > 1.005 * motor.rating * motor.service_factor
    remedy = f"Fit a motor of at least {show.shaft_power(power)}, or trim the impeller"
    if not pump.fixed_speed:
        safe = speed * (motor.rating / power) ** (1 / 3) - 0.005
        remedy += f", or set max_speed to {percent(safe)}" if safe > pump.min_speed else ""
    notes.find(
        "motor-overload",
        Severity.error_if(beyond),
        f"At {show.flow(flow)} and {percent(speed)} speed it draws {show.shaft_power(power)} from a "
        f"{show.shaft_power(motor.rating)} motor, {'beyond' if beyond else 'within'} its service factor of "
        f"{motor.service_factor:g}.",
        f"{remedy}.",
        pump.name,
        shaft_power_w=power,
        rating_w=motor.rating,
        flow_m3s=flow,
    )


def check_droop(band: Band, notes: Notes, pump: Pump) -> None:
    curve, show = pump.curve, notes.show
    if not curve.droops:
        return
    message = (
        f"Head rises from {show.head(curve.shutoff_head)} at shut-off to {show.head(curve.peak_head)} at "
        f"{show.flow(curve.peak_flow)}; left of that peak the flow is unstable."
    )
    remedy = "The controller stays right of the peak. Give lower flows to a bypass or a smaller pump."
    company = [other for other in band.duty_pumps() if other is not pump][: len(band.duty_pumps()) - 1]
    lift = band.peak.full_speed(company).lift
    shut_out = bool(company) and not band.layout.series and lift >= pump.lift(0.0, pump.max_speed)
    if shut_out:
        message += f" It cannot open its check valve against the {show.head(lift)} of the running pumps."
        remedy = "Fit pumps whose head rises steadily to shut-off."
    notes.find(
        "drooping-curve",
        Severity.error_if(shut_out),
        message,
        remedy,
        pump.name,
        shutoff_head_m=curve.shutoff_head,
        peak_head_m=curve.peak_head,
        peak_flow_m3s=curve.peak_flow,
    )
