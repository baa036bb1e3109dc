import { accessQuestions, debian, libsepolBatch, made, ssim } from "../inputs.mjs";

const COUNT = 100_000;

/** The drawn questions, then their sources crossed with other questions' targets, in a fixed order. */
function questions() {
  const drawn = accessQuestions();
  const lines = new Set();
  for (let i = 0; lines.size < COUNT; i++) {
    const { source } = drawn[i % drawn.length];
    const { target, tclass } = drawn[(i + Math.floor(i / drawn.length)) % drawn.length];
    lines.add(`access ${source} ${target} ${tclass}\n`);
  }
  return [...lines].join("");
}

export default () => {
  const side = {
    stdin: made("batch.questions", questions),
    expect: (output) => output.match(/^allowed /gm)?.length === COUNT,
  };
  return {
    title: "100,000 distinct access questions",
    rounds: 7,
    ours: { ...side, command: ssim("batch", "-p", debian) },
    peer: { ...side, name: "libsepol", command: [libsepolBatch(), debian] },
  };
};
