// Finds all the faults of a refused request, so that they can be mended in one go.
import { Refusal } from "../../core/refusal.js";
import type { Later } from "../../processes/declare/later.js";
import { inputNamed } from "../../processes/declare/normalize.js";
import type { Process } from "../../processes/declare/process.js";
import { type ExecuteRequest, planJob } from "./plan.js";

/** Each further try finds at least one fault. This bounds the work that a bad request can cause. */
const MOST_TRIES = 10;

/** As for a value that an earlier step has yet to find, every check that needs it is passed over. */
const UNKNOWN: Later = () => {};

/** The request without the input or the delivery that a fault starts with, if it starts with one. */
function setAside(process: Process, body: ExecuteRequest, fault: string): ExecuteRequest | undefined {
  const [, output] = /^outputs\.(\w+)/.exec(fault) ?? [];
  if (output) return { ...body, outputs: { ...body.outputs, [output]: {} } };
  const [, name] = /^(?:for_each\.values\[\d+\]: )?(\w+)/.exec(fault) ?? [];
  // Without for_each, the input that it varies would seem to be missing.
  if (name === "for_each" || !Object.hasOwn(process.inputs.shape, name)) return undefined;
  const others = Object.entries(body.inputs ?? {}).filter(([key]) => inputNamed(process.schema, key)?.[0] !== name);
  return { ...body, inputs: { ...Object.fromEntries(others), [name]: UNKNOWN } };
}

/** As `planJob`, but a refusal lists the other faults too. Its message and status stay those of the first. */
export const planOrListFaults: typeof planJob = async (services, baseUrl, process, body, unknowns) => {
  try {
    return await planJob(services, baseUrl, process, body, unknowns);
  } catch (first) {
    if (!(first instanceof Refusal)) throw first;
    const all = [...first.faults];
    let [rest, fresh] = [body, first.faults];
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const before = rest;
      for (const fault of fresh) rest = setAside(process, rest, fault) ?? rest;
      if (rest === before) break;
      const found = await planJob(services, baseUrl, process, rest, { ...unknowns, lacksValues: true }).then(
        () => [],
        (error) => (error instanceof Refusal ? error.faults : Promise.reject(error)),
      );
      // An input that a batch varies now seems to be given twice.
      fresh = found.filter((fault) => !all.includes(fault) && !fault.startsWith("for_each: it varies"));
      all.push(...fresh);
    }
    throw new Refusal(first.message, first.status, all);
  }
};
