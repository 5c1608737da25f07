// The mouse, fingers and keys on the picture.
import { clamp } from '../../util/numbers.js';
import type { Point } from '../strokes.js';
import type { Brush } from './brush.js';
import { byId, chosen } from './dom.js';
import type { Viewer } from './viewer.js';

const ARROWS: Record<string, Point> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
const ZOOM_STEP = Math.SQRT2;

function inFrame({ clientX, clientY }: MouseEvent): Point {
  const { left, top } = byId('screen').getBoundingClientRect();
  return [clientX - left, clientY - top];
}

function watchDividerKeys(viewer: Viewer): void {
  const divider = byId('divider');
  divider.onkeydown = (event) => {
    const [dx, dy] = ARROWS[event.key] ?? [{ Home: -20, End: 20 }[event.key] ?? 0, 0];
    if (dx === dy) return;
    event.preventDefault();
    viewer.moveDivider((split) => split + 0.05 * (dx - dy));
  };
}

export function watchGestures(viewer: Viewer, brush: Brush): void {
  const { view } = viewer;
  const screen = byId('screen');
  const divider = byId('divider');
  const ring = byId('ring');
  const pointers = new Map<number, Point>();
  const paints = (): boolean => viewer.mask !== undefined && chosen('tool') !== 'move';
  /** What the pointers that are down are moving. */
  let grip: EventTarget | null | undefined;
  let cursor: Point | undefined;
  const moveCursor = (to: Point | undefined): void => {
    cursor = to;
    ring.hidden = !to || !paints();
    if (to)
      Object.assign(ring.style, {
        left: `${to[0]}px`,
        top: `${to[1]}px`,
        width: `${2 * brush.radius * view.zoom}px`,
      });
  };

  // Fingers are followed all over the page, since the second of a pinch may land beside the picture.
  addEventListener('pointerdown', (event) => {
    const { target, pointerId, pointerType, button } = event;
    const isOnPicture = target === screen || target === divider;
    if (!isOnPicture && pointerType !== 'touch') return;
    // The first finger of a touch ends any that went missing.
    if (event.isPrimary) pointers.clear();
    pointers.set(pointerId, inFrame(event));
    if (pointers.size > 1) brush.abandon();
    grip = pointers.size > 1 ? (grip || isOnPicture ? screen : undefined) : isOnPicture ? target : undefined;
    if (isOnPicture) (target as HTMLElement).setPointerCapture(pointerId);
    if (pointers.size === 1 && target === screen && button === 0 && paints())
      brush.start(view.toPicture(inFrame(event)));
  });
  addEventListener('pointermove', (event) => {
    const from = pointers.get(event.pointerId);
    const to = inFrame(event);
    if (event.target === screen && pointers.size < 2) moveCursor(to);
    if (!from) return;
    pointers.set(event.pointerId, to);
    if (grip === divider) viewer.moveDivider(() => to[0] / view.frame.width);
    if (grip !== screen) return;
    const other = [...pointers.values()].find((point) => point !== to);
    const distance = ([x, y]: Point): number =>
      other ? Math.max(1, Math.hypot(x - other[0], y - other[1])) : 1;
    if (brush.drawing) brush.extend(view.toPicture(to));
    else view.pan((to[0] - from[0]) / pointers.size, (to[1] - from[1]) / pointers.size);
    if (other)
      view.zoomTo((view.zoom * distance(to)) / distance(from), [
        (to[0] + other[0]) / 2,
        (to[1] + other[1]) / 2,
      ]);
  });
  addEventListener('pointerup', ({ pointerId }) => pointers.delete(pointerId) && brush.finish());
  addEventListener('pointercancel', ({ pointerId }) => pointers.delete(pointerId) && brush.abandon());
  screen.onpointerleave = () => moveCursor(undefined);
  screen.onblur = () => {
    moveCursor(undefined);
    if (pointers.size === 0) brush.finish();
  };
  screen.addEventListener(
    'wheel',
    (event) => {
      event.preventDefault();
      view.zoomTo(
        view.zoom * 2 ** (-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -150, 150) / 300),
        inFrame(event),
      );
      moveCursor(inFrame(event));
    },
    { passive: false },
  );

  const zooms = {
    'zoom-in': () => view.zoomTo(view.zoom * ZOOM_STEP),
    'zoom-out': () => view.zoomTo(view.zoom / ZOOM_STEP),
    fit: () => view.fit(),
    zoom: () => view.zoomTo(1),
  };
  for (const [id, action] of Object.entries(zooms)) byId(id).onclick = action;
  const keys: Record<string, () => void> = {
    '+': zooms['zoom-in'],
    '=': zooms['zoom-in'],
    '-': zooms['zoom-out'],
    '0': zooms.fit,
    '1': zooms.zoom,
  };

  screen.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    const at: Point = cursor ?? [view.frame.width / 2, view.frame.height / 2];
    if (keys[event.key]) keys[event.key]();
    else if (arrow && (!paints() || event.shiftKey)) view.pan(-60 * arrow[0], -60 * arrow[1]);
    else if (arrow) {
      moveCursor([
        clamp(at[0] + 8 * arrow[0], 0, view.frame.width),
        clamp(at[1] + 8 * arrow[1], 0, view.frame.height),
      ]);
      brush.extend(view.toPicture(cursor as Point));
    } else if (event.key === ' ' && paints()) {
      moveCursor(at);
      if (brush.drawing) brush.finish();
      else brush.start(view.toPicture(at));
    } else return;
    event.preventDefault();
  };
  watchDividerKeys(viewer);
}
