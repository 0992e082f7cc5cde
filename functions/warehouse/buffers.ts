/** The memory of a COPY, used again once it is sent. New buffers would set off a full garbage collection every 30 MB. */
export interface SendBuffers {
  /** A buffer of at least that size, from the start of its memory. */
  take(size: number): Buffer;
  /** Call it for each piece of a taken buffer, as it is written. */
  queue(piece: Buffer): void;
}

/** Pieces leave in the order of their writing. `unsent` must never tell fewer bytes than are still waiting. */
export function sendBuffers(unsent: () => number): SendBuffers {
  const queued: Buffer[] = [];
  let queuedBytes = 0;
  return {
    take(size) {
      for (let oldest = queued[0]; oldest && queuedBytes - oldest.length >= unsent(); oldest = queued[0]) {
        queued.shift();
        queuedBytes -= oldest.length;
        if (oldest.buffer.byteLength >= size) return Buffer.from(oldest.buffer);
      }
      // With room to spare, since the next batch may be a little larger.
      return Buffer.allocUnsafeSlow(size + Math.ceil(size / 8));
    },
    queue(piece) {
      queued.push(piece);
      queuedBytes += piece.length;
    },
  };
}
