// The same processes and jobs in ArcGIS Server's geoprocessing protocol.

import type { FastifyError, FastifyReply, FastifyRequest } from "fastify";
import { refusedAs } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import { lookUpCrs } from "../../datasets/crs.js";
import { FORMATS } from "../../formats/media-types.js";
import { planJob } from "../../jobs/submit/plan.js";
import { submit } from "../../jobs/submit/submit.js";
import { PROCESSES } from "../../processes/catalog.js";
import { parametersByName } from "../../runtime/parameters.js";
import type { Settings } from "../../settings.js";
import { isPending, type Job } from "../../storage/jobs.js";
import { valuesOf } from "../documents/results.js";
import { describeTask, type Result } from "../gpserver/describe.js";
import { checkReturns, crsParameter, flag, type Parameters, taskRequest } from "../gpserver/parameters.js";
import {
  executionResults,
  jobInfo,
  jobState,
  madeResults,
  prepareResult,
  SERVICE_PATH,
  streamOf,
  type TaskJob,
  withOutputs,
} from "../gpserver/results.js";
import { taskNamed } from "../gpserver/task.js";
import { bearerKey, refuseForeignPage } from "../http/access.js";
import { sendDataset } from "../http/download.js";
import { type App, JSON_TYPE } from "../http/http.js";
import { addErrorHeaders, Problem, toProblem } from "../http/problems.js";
import { stoppedWaiting, waitFor } from "../http/waiting.js";
import { pollJob } from "../running-jobs.js";
import { dismissJobs, noSuchJob } from "./jobs.js";

/** Clients send `context` only to a server of 10.6.1 or later, and expect `progress` from 10.8.1. */
const VERSION = { currentVersion: 10.81 };
/** Esri's clients know by these codes that they must get a token. */
const [INVALID_TOKEN, MISSING_TOKEN] = [498, 499];

type Request = FastifyRequest<{ Params: Record<string, string> }>;

function parametersOf({ url, body }: FastifyRequest): Parameters {
  const query = new URLSearchParams(/\?.*/s.exec(url)?.[0]);
  return parametersByName([...query, ...((body as URLSearchParams | undefined) ?? [])], "Give a list as JSON.");
}

/** As ArcGIS Server does, this sends a fault of the request with the status 200. Those that proxies act on keep theirs. */
function sendEsriError(error: FastifyError, request: FastifyRequest, reply: FastifyReply): void {
  const isForeignBody = error.code === "FST_ERR_CTP_INVALID_MEDIA_TYPE";
  const { status, message } = isForeignBody
    ? new Problem(400, "Send the parameters in the query, or as application/x-www-form-urlencoded.")
    : toProblem(error, request);
  addErrorHeaders(error, status, request, reply);
  const keepsStatus = request.routeOptions.url?.endsWith(":file") || status === 403 || status === 429 || status >= 500;
  const httpStatus = status === INVALID_TOKEN || status === MISSING_TOKEN ? 401 : status;
  reply
    .code(keepsStatus ? httpStatus : 200)
    .type(JSON_TYPE)
    .send({ error: { code: status === 422 ? 400 : status, message, details: [] } });
}

export async function gpServerRoutes(app: App, { settings }: { settings: Settings }): Promise<void> {
  app.setErrorHandler(sendEsriError);
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("application/x-www-form-urlencoded", { parseAs: "string" }, (_request, body, done) =>
    done(null, new URLSearchParams(body as string)),
  );
  app.addHook("onRequest", async (request, reply) => {
    reply.header("cache-control", "no-store").header("referrer-policy", "no-referrer");
    refuseForeignPage(request, settings);
  });

  function serve(
    url: string,
    answer: (request: Request, given: Parameters, reply: FastifyReply) => unknown,
    isPublic = false,
  ): void {
    app.route<{ Params: Record<string, string> }>({
      // A HEAD must start no job, so only files answer one.
      method: url.endsWith(":file") ? ["GET", "HEAD", "POST"] : ["GET", "POST"],
      url,
      exposeHeadRoute: false,
      config: { findsOwnKey: true },
      schema: { hide: true },
      async handler(request, reply) {
        const given = parametersOf(request);
        const { authorization, "x-esri-authorization": esriAuthorization } = request.headers;
        const key = given.token || bearerKey(esriAuthorization) || bearerKey(authorization);
        if (!isPublic && !(await app.admit(request, key)))
          throw key
            ? new Problem(INVALID_TOKEN, "Invalid token. Send one of the service's API keys.")
            : new Problem(
                MISSING_TOKEN,
                "Token required. Send an API key as token, or in the header X-Esri-Authorization: Bearer <key>.",
              );
        if (given.f && !/^p?json$/i.test(given.f))
          throw new Problem(400, `f: ${quote(given.f)} is not served here. Ask for json.`);
        return answer(request, given, reply);
      },
    });
  }

  async function start(request: Request, given: Parameters): Promise<Job> {
    const { services } = request;
    const task = taskNamed(request.params.task);
    const { request: body, esri } = taskRequest(task, given);
    if (esri.crs)
      esri.crs = (await lookUpCrs(services, esri.crs).catch((error) => Promise.reject(refusedAs("outSR", error)))).id;
    const job = await submit(services, {}, async () => {
      const planned = await planJob(services, request.baseUrl, task.process, body);
      return [{ ...planned, delivery: { ...planned.delivery, esri } }];
    });
    request.log.info({ jobId: job.id, processId: job.processId }, "job accepted");
    return job;
  }

  async function find({ services, params }: Request): Promise<TaskJob> {
    const task = taskNamed(params.task);
    const job = await pollJob(services, params.job);
    if (job?.processId !== task.process.id) throw noSuchJob(params.job);
    return withOutputs(services, task, job);
  }

  function resultNamed(found: TaskJob, name: string): Result {
    valuesOf(found.job);
    const made = madeResults(found);
    const result = made.find((known) => known.name.toLowerCase() === name.toLowerCase());
    if (result) return result;
    const names = made.map((known) => known.name);
    throw new Problem(404, `The job has no result ${quote(name)}. It has: ${listed(names, 30)}.`);
  }

  const [taskPath, jobPath] = [`${SERVICE_PATH}/:task`, `${SERVICE_PATH}/:task/jobs/:job`];
  serve(
    "/rest/info",
    () => ({ ...VERSION, fullVersion: "10.8.1", authInfo: { isTokenBasedSecurity: settings.tenantsByKey.size > 0 } }),
    true,
  );
  serve("/rest/services", () => ({ ...VERSION, folders: [], services: [{ name: "Geosill", type: "GPServer" }] }));
  serve(SERVICE_PATH, () => ({
    ...VERSION,
    serviceDescription: "Spatial statistics and geostatistics.",
    tasks: PROCESSES.map(({ id }) => id),
    executionType: "esriExecutionTypeAsynchronous",
    resultMapServerName: "",
    maximumRecords: settings.limits.maxFeatures,
  }));
  serve(taskPath, ({ params, baseUrl }) => describeTask(taskNamed(params.task), baseUrl));
  serve(`${taskPath}/submitJob`, async (request, given) => jobState(await start(request, given)));

  serve(`${taskPath}/execute`, async (request, given, reply) => {
    const { services, baseUrl, params } = request;
    const job = await waitFor((await start(request, given)).id, reply);
    if (isPending(job)) throw stoppedWaiting(`${baseUrl}${SERVICE_PATH}/${job.processId}/jobs/${job.id}`);
    valuesOf(job);
    const found = await withOutputs(services, taskNamed(params.task), job);
    return reply.type(JSON_TYPE).send(await executionResults(services, baseUrl, found));
  });

  serve(jobPath, async (request, given) =>
    jobInfo(await find(request), flag(given.returnMessages, "returnMessages") ?? true),
  );

  serve(`${jobPath}/cancel`, async (request) => {
    const [cancelled] = await dismissJobs(request, [(await find(request)).job.id], true);
    if (!cancelled)
      throw new Problem(400, "The job has ended already, so it cannot be cancelled. Any results are kept.");
    return jobState(cancelled);
  });

  serve(`${jobPath}/results/:name`, async (request, given, reply) => {
    const found = await find(request);
    checkReturns(given);
    const { esri } = found.job.delivery;
    const options = {
      crs: crsParameter(given.outSR, "outSR") ?? esri?.crs,
      hasZ: flag(given.returnZ, "returnZ") ?? esri?.hasZ,
    };
    const result = resultNamed(found, request.params.name);
    const pieces = await prepareResult(request.services, request.baseUrl, found, result, options);
    return reply.type(JSON_TYPE).send(streamOf(pieces));
  });

  serve(`${jobPath}/results/:name/:file`, async (request, _given, reply) => {
    const found = await find(request);
    const { output } = resultNamed(found, request.params.name);
    const dataset = found.datasets.find(({ outputId }) => outputId === output);
    const format =
      dataset && FORMATS[dataset.kind].find(({ extension }) => request.params.file === `${output}.${extension}`);
    if (!dataset || !format)
      throw new Problem(404, `The result has no file ${quote(request.params.file)}. Take its url from the result.`);
    return sendDataset(request, reply, dataset, format);
  });

  serve("/rest/*", () =>
    Promise.reject(new Problem(404, `There is no such resource. The service is at ${SERVICE_PATH}.`)),
  );
}
