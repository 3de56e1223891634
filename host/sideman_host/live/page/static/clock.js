// Sets this device's clock against the clock of the computer that runs Sideman.
//
// The server reads its clock some time between a ping's leaving and its answer's return, so each
// exchange bounds the offset from both sides. The bounds of all recent exchanges are intersected.
// The quickest trip out and the quickest trip back need not be in the same exchange, so this closes
// in far sooner than taking the best round trip would.

const MEMORY_S = 30; // clocks that drift by 100 ppm part by 3 ms in this time
const DRIFT_S = 0.003;

export class ServerClock {
  #bounds = [];
  /** The server's time less ours, in seconds; null before the first exchange. */
  offsetS = null;

  /** Take in one exchange: our time at each end of it, and the server's in between. */
  add(sentS, serverS, receivedS) {
    const newest = { atS: receivedS, low: serverS - receivedS, high: serverS - sentS };
    this.#bounds = [...this.#bounds.filter(({ atS }) => atS > receivedS - MEMORY_S), newest];
    let low = Math.max(...this.#bounds.map((each) => each.low));
    let high = Math.min(...this.#bounds.map((each) => each.high));
    if (low > high + DRIFT_S) { // no offset fits them all, so one clock has been asleep
      this.#bounds = [newest];
      ({ low, high } = newest);
    }
    this.offsetS = (low + high) / 2;
  }

  /** How many exchanges the offset rests on. */
  get exchanges() {
    return this.#bounds.length;
  }
}
