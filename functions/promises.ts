/** Like `Promise.all`, but fails only once both have ended: no write may outlive its call, or its step's lease. */
export async function settleBoth<A, B>(a: Promise<A>, b: Promise<B>): Promise<[A, B]> {
  await Promise.allSettled([a, b]);
  return [await a, await b];
}
