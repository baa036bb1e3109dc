/** A question or an input that ssim refuses. The message is written for the user; anything else thrown is a bug. */
export class SsimError extends Error {
  override readonly name: string = "SsimError";
}
