// Where things go in the station's drawing. A place is a distance along the flow and a side: the suction,
// the header, or the pumps between them. The flow runs across a wide screen and down a narrow one.

const PER_LINE = 38; // a readout's height

/** `counts` says how many branches, header fittings, and readouts at each end there are. */
export function choosePlan(width, counts) {
  const wide = across(counts, width);
  return wide.width * 0.78 <= width ? wide : down(counts);
}

function across({ branches, fittings, source, delivery }, room) {
  const needed = 290 + 104 * branches + 88 * fittings;
  const stretch = Math.min(Math.max((room - 290) / (needed - 290), 1), 1.5);
  const [branchPitch, fittingPitch] = [104 * stretch, 88 * stretch];
  const firstFitting = 170 + branchPitch * branches + 4;
  const end = firstFitting + fittingPitch * (fittings - 0.5) + 56;
  const suction = Math.max(196, 76 + PER_LINE * source);
  const header = 62;
  const height = Math.max(suction + 52, header + 72 + PER_LINE * delivery);
  return {
    width: end + 66,
    height,
    place: (along, side) => [along, side],
    sides: { suction, header, pumps: (suction + header) / 2 },
    along: {
      source: 60,
      branch: (i) => 170 + branchPitch * i,
      fitting: (i) => firstFitting + fittingPitch * i,
      end,
    },
    degrees: { branch: -90, header: 0, vessel: 0 },
    detour: 28,
    room: { pump: branchPitch - 42, fitting: fittingPitch - 6, end: 104 },
    pumpLabel: (series) => (series ? [0, -62, "middle"] : [23, -12, "start"]),
    fittingLabel: [0, 27, "middle"],
    endLabels: { source: [0, -48, "middle"], delivery: [0, -48, "middle"] },
    readout: {
      source: (i) => [60, suction - 92 - PER_LINE * i, "middle"],
      delivery: (i) => [end, header + 58 + PER_LINE * i, "middle"],
    },
    returnPipe: [
      [end, header],
      [end + 60, header],
      [end + 60, height - 6],
      [60, height - 6],
      [60, suction],
    ],
  };
}

function down({ branches, fittings, source, delivery }) {
  const rows = (readouts) => Math.ceil(readouts / 2);
  const firstBranch = Math.max(132, 56 + PER_LINE * rows(source));
  const firstFitting = firstBranch + 54 * branches;
  const end = firstFitting + 44 * fittings + 36;
  const [suction, header] = [54, 284];
  const height = end + Math.max(68, PER_LINE * rows(delivery));
  return {
    width: 340,
    height,
    place: (along, side) => [side, along],
    sides: { suction, header, pumps: 104 },
    along: { source: 60, branch: (i) => firstBranch + 54 * i, fitting: (i) => firstFitting + 44 * i, end },
    degrees: { branch: 0, header: 90, vessel: 90 },
    detour: -28,
    room: { pump: 150, fitting: 200, end: 102 },
    pumpLabel: (series) => [24, series ? -3 : -8, "start", series ? 16 : 24],
    fittingLabel: [-18, -4, "end"],
    endLabels: { source: [0, -46, "middle"], delivery: [0, 52, "middle"] },
    readout: {
      source: (i) => [110 + 112 * (i % 2), 40 + PER_LINE * (i >> 1), "start"],
      delivery: (i) => [232 - 108 * (i % 2), end - 6 + PER_LINE * (i >> 1), "end"],
    },
    returnPipe: [
      [header, end],
      [334, end],
      [334, height - 4],
      [6, height - 4],
      [6, 60],
      [suction, 60],
    ],
  };
}
