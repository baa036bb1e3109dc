import { debianInstalled, operationQuestions, ssim } from "../inputs.mjs";
import batch from "./batch.mjs";

const COUNT = 10_000;

export default () => ({
  title: "10,000 operations in batch, beside 100,000 access questions",
  ours: {
    command: ssim("batch", "-p", debianInstalled),
    stdin: operationQuestions(COUNT),
    expect: (output) => output.match(/^(allowed|invalid|validatetrans|\S+>)/gm)?.length === COUNT,
  },
  peer: { ...batch().ours, name: "ssim batch" },
});
