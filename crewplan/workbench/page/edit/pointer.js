/** Clicking and dragging on the charts. */

const DRAG_FROM_PIXELS = 5;
const EDGE_PIXELS = 28;

export function listenToPointer(session, board, carry, { tip, zones }, signal) {
  let grip = null;
  let last = null;

  function press(chart, event) {
    const hit = event.button === 0 && chart.at(event);
    if (!hit) return;
    if (carry.isActive) return carry.aim(targetAt(event)), carry.drop();
    const [x, y, cut] = [event.clientX, event.clientY, event.target.time];
    if (cut !== undefined) return (grip = { x, y, cut });
    const work = session.nearest(hit.row.pieces, hit.time);
    if (!work) return;
    if (event.ctrlKey || event.metaKey) return session.toggleMark(work.piece.duty.id);
    session.choose(work, { still: chart });
    if (hit.piece) grip = { x, y };
  }

  function targetAt(event) {
    const zone = document.elementFromPoint(event.clientX, event.clientY)?.closest("[data-zone]")?.dataset.zone;
    if (zone) return { zone };
    const hit = board.duties.at(event) ?? board.blocks.at(event);
    const duty = hit && (hit.row.duty ?? hit.piece?.duty);
    return duty ? { duty, other: event.shiftKey ? session.nearest(hit.row.pieces, hit.time) : null } : null;
  }

  function follow(event) {
    last = { clientX: event.clientX, clientY: event.clientY, shiftKey: event.shiftKey };
    if (grip && !carry.isActive && Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > DRAG_FROM_PIXELS) {
      carry.pickUp();
      grip = carry.isActive ? { isDragging: true } : null;
      requestAnimationFrame(scrollAtEdges);
    }
    if (!grip?.isDragging || !carry.isActive) return void (grip?.isDragging && release(event));
    tip.style.left = `${Math.min(event.clientX + 18, board.duties.box.getBoundingClientRect().right - 370)}px`;
    tip.style.top = `${Math.min(event.clientY + 22, innerHeight - 150)}px`;
    tip.hidden = zones.hidden = false;
    carry.aim(targetAt(event));
  }

  function scrollAtEdges() {
    if (!grip?.isDragging || !carry.isActive) return;
    const { top, bottom, left, right } = board.duties.box.getBoundingClientRect();
    const isOver = left < last.clientX && last.clientX < right && top < last.clientY && last.clientY < bottom;
    const push = Math.min(last.clientY - top - EDGE_PIXELS, 0) + Math.max(last.clientY - bottom + EDGE_PIXELS / 2, 0);
    if (isOver && push) board.duties.box.scrollTop += push;
    requestAnimationFrame(scrollAtEdges);
  }

  function release(event) {
    if (grip?.isDragging && carry.isActive) event.type === "pointerup" ? (carry.aim(targetAt(event)), carry.drop()) : carry.cancel();
    if (grip?.cut !== undefined) session.toggleCut(grip.cut);
    grip = null;
    tip.hidden = zones.hidden = true;
  }

  const again = ({ shiftKey = last?.shiftKey }) => grip?.isDragging && follow({ ...last, shiftKey });
  for (const chart of board.charts) chart.box.addEventListener("pointerdown", (event) => press(chart, event));
  board.duties.box.addEventListener("scroll", again);
  const listeners = { pointermove: follow, pointerup: release, pointercancel: release, keydown: again, keyup: again };
  for (const [kind, listener] of Object.entries(listeners)) addEventListener(kind, listener, { signal });
}
