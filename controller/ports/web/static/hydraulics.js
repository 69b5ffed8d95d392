// Curves as lists of [flow, head], moved by the affinity laws. Head is across a pump's flanges; lift is
// from the common suction to the header, which is head less the loss in the pump's own branch.

const STEPS = 24;
const shares = Array.from({ length: STEPS + 1 }, (_, i) => i / STEPS);

/** A pump's data sheet and its present state, together. */
export class Pump {
  constructor(sheet, state) {
    this.sheet = sheet;
    this.state = state;
    this.headFactor = state.health?.head_factor ?? sheet.head_factor;
    this.turning = state.running === true && state.speed > 0;
  }

  curve(speed) {
    return this.sheet.curve.map(([flow, head]) => [flow * speed, head * this.headFactor * speed ** 2]);
  }

  branchLoss(flow) {
    return this.sheet.branch_loss_at_bep * (flow / this.sheet.bep_flow) ** 2;
  }

  liftCurve() {
    return this.curve(this.state.speed).map(([flow, head]) => [flow, head - this.branchLoss(flow)]);
  }

  /** The outline of a range of shares of BEP flow, at every speed: a wedge between two affinity parabolas. */
  region([least, most]) {
    const { bep_flow: bep, max_speed: speed } = this.sheet;
    const fastest = this.curve(speed);
    const rim = shares
      .map((share) => (least + share * (most - least)) * bep * speed)
      .map((flow) => [flow, headAt(fastest, flow)]);
    const parabola = ([flow, head]) => shares.map((share) => [flow * share, head * share ** 2]);
    return [...parabola(rim[0]), ...rim, ...parabola(rim.at(-1)).reverse()];
  }

  /** The system curve as this pump meets it, with the other pumps doing what they do now. */
  systemCurve(live, series) {
    const { flow, head } = this.state;
    if (!this.turning || flow == null || head == null) return [];
    const othersFlow = series || live.flow == null ? 0 : live.flow - flow;
    const othersLift = series && live.lift != null ? live.lift - (head - this.branchLoss(flow)) : 0;
    return live.system_curve
      .map(([total, lift]) => [total - othersFlow, lift - othersLift])
      .map(([own, lift]) => [own, lift + this.branchLoss(Math.max(own, 0))]);
  }
}

export const pumpsOf = ({ station, live }) =>
  station.pumps.map((sheet) => new Pump(sheet, live.pumps[sheet.name]));

/** The lift that the turning pumps make together. In series their lifts add; in parallel, their flows. */
export function combinedCurve(pumps, series) {
  const curves = pumps.filter((pump) => pump.turning).map((pump) => pump.liftCurve());
  if (curves.length < 2) return curves[0] ?? [];
  const total = (read) => curves.reduce((sum, curve) => sum + read(curve), 0);
  if (series) {
    const reach = Math.min(...curves.map((curve) => curve.at(-1)[0]));
    return shares.map((share) => [share * reach, total((curve) => headAt(curve, share * reach))]);
  }
  const lifts = [...new Set(curves.flat().map(([, lift]) => lift))].sort((a, b) => b - a);
  return lifts.map((lift) => [total((curve) => flowAt(curve, lift)), lift]);
}

/** It differs from the flow into the main by what a vessel or a bypass takes. */
export function combinedFlow(pumps, series) {
  const flows = pumps.filter((pump) => pump.turning).map((pump) => pump.state.flow);
  return series ? Math.max(...flows) : flows.reduce((sum, flow) => sum + flow, 0);
}

export function headAt(curve, flow) {
  const next = curve.findIndex(([x]) => x >= flow);
  return between(curve, next < 0 ? curve.length - 1 : Math.max(next, 1), 0, flow)[1];
}

/** On the stable side, right of any peak; 0 where the pump cannot make the lift. */
function flowAt(curve, lift) {
  const last = curve.findLastIndex(([, y]) => y >= lift);
  return last < 0 ? 0 : between(curve, Math.min(last + 1, curve.length - 1), 1, lift)[0];
}

/** The point on the straight line through points i - 1 and i where one coordinate has a value. */
function between(curve, i, coordinate, value) {
  const [from, to] = [curve[i - 1], curve[i]];
  const share = (value - from[coordinate]) / (to[coordinate] - from[coordinate] || 1);
  return from.map((start, k) => start + share * (to[k] - start));
}
