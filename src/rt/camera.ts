import { add, cross, dot, normalise, scale, subtract, type Vector } from "./vectors.ts";

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** Pixel (x, y) looks from `eye` along `corner + (x + ½) right + (y + ½) down`. */
export interface Camera extends Size {
  readonly eye: Vector;
  readonly corner: Vector;
  readonly right: Vector;
  readonly down: Vector;
}

/** The tangent of half the angle of view, across the picture's shorter side. */
const HALF_VIEW = Math.tan((20 * Math.PI) / 180);
const BORDER = 1.03;
/** Where the eye may stand, and how much each view is preferred: from the front, the side, and above. */
const VIEWS: readonly (readonly [Vector, number])[] = [
  [[0, 0, 1], 2],
  [[1, 0, 0], 1],
  [normalise([0, 2, 1]), 0.8],
];

function chooseView([x, y, z]: Vector): Vector {
  const scores = VIEWS.map(([toEye, weight]) => weight * dot(toEye, [y * z, z * x, x * y]));
  return VIEWS[scores.indexOf(Math.max(...scores))][0];
}

/** Looks at `target`, or else the box's centre, with y up. Without `eye` it stands back until the box just fits. */
export function frame([low, high]: readonly Vector[], size: Size, eye?: Vector, target?: Vector): Camera {
  const centre = target ?? scale(add(low, high), 0.5);
  const offset = eye && subtract(eye, centre);
  const back = offset?.some((part) => part !== 0) ? normalise(offset) : chooseView(subtract(high, low));
  const right = normalise(cross(Math.abs(back[1]) > 0.9999 ? [0, 0, -1] : [0, 1, 0], back));
  const down = cross(right, back);
  const pixel = (2 * HALF_VIEW) / Math.min(size.width, size.height);
  const [across, along] = [size.width, size.height].map((pixels) => (pixels * pixel) / 2);
  const distances = Array.from({ length: 8 }, (_, bits) => {
    const corner = subtract(
      [0, 1, 2].map((axis) => ((bits >> axis) & 1 ? high : low)[axis]),
      centre,
    );
    const needed = Math.max(Math.abs(dot(corner, right)) / across, Math.abs(dot(corner, down)) / along);
    return dot(corner, back) + BORDER * needed;
  });
  return {
    ...size,
    eye: eye ?? add(centre, scale(back, Math.max(...distances) || 1)),
    corner: scale(add(back, add(scale(right, across), scale(down, along))), -1),
    right: scale(right, pixel),
    down: scale(down, pixel),
  };
}
