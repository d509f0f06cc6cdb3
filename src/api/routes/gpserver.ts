// The same processes and jobs in ArcGIS Server's geoprocessing protocol.

import { refusedAs } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import { lookUpCrs } from "../../datasets/crs.js";
import { FORMATS } from "../../formats/media-types.js";
import { planJob } from "../../jobs/submit/plan.js";
import { submit } from "../../jobs/submit/submit.js";
import { isPending, type Job } from "../../storage/jobs.js";
import { valuesOf } from "../documents/results.js";
import { describeTask } from "../gpserver/describe.js";
import { linkImage, MAPS_PATH, viewOf } from "../gpserver/map-images.js";
import { findLayers, serveMaps } from "../gpserver/map-service.js";
import { checkReturns, crsParameter, flag, taskRequest } from "../gpserver/parameters.js";
import { type Parameters, type Request, SERVICE_PATH, serve, speakEsri, VERSION } from "../gpserver/protocol.js";
import {
  executionResults,
  jobInfo,
  jobState,
  listedResults,
  prepareResult,
  streamOf,
  type TaskJob,
  withOutputs,
} from "../gpserver/results.js";
import { type Result, resultsOf } from "../gpserver/signature.js";
import { TASK_NAMES, taskNamed } from "../gpserver/task.js";
import { type UploadOptions, uploadRoutes } from "../gpserver/uploads.js";
import { sendDataset } from "../http/download.js";
import { type App, JSON_TYPE } from "../http/http.js";
import { Problem } from "../http/problems.js";
import { stoppedWaiting, waitFor } from "../http/waiting.js";
import { pollJob } from "../running-jobs.js";
import { dismissJobs, noSuchJob } from "./jobs.js";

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
  const result = resultsOf(found.task).find((known) => known.name.toLowerCase() === name.toLowerCase());
  if (result) return result;
  const names = listedResults(found).map((known) => known.name);
  throw new Problem(404, `The job has no result ${quote(name)}. It has: ${listed(names, 30)}.`);
}

/** A raster that is asked for with a box or a size comes as a picture. */
async function resultImage(request: Request, { name, dataType, outputs }: Result, given: Parameters) {
  const { services, baseUrl, params } = request;
  const layer = (await findLayers(request)).find(({ dataset }) => outputs.includes(String(dataset.outputId)));
  if (!layer)
    throw new Problem(400, `${name} is not a raster, so it cannot be drawn. Ask for it without bbox and size.`);
  const view = await viewOf(services, layer, given);
  const mapImage = await linkImage(services, `${baseUrl}${MAPS_PATH}/${params.job}`, view, [layer]);
  return { paramName: name, dataType: dataType.replace("GPMultiValue:", ""), value: { mapImage } };
}

export async function gpServerRoutes(app: App, options: UploadOptions): Promise<void> {
  const { settings } = options;
  speakEsri(app, settings);
  serveMaps(app);
  await uploadRoutes(app, options);

  const [taskPath, jobPath] = [`${SERVICE_PATH}/:task`, `${SERVICE_PATH}/:task/jobs/:job`];
  serve(
    app,
    "/rest/info",
    () => ({ ...VERSION, fullVersion: "10.8.1", authInfo: { isTokenBasedSecurity: settings.tenantsByKey.size > 0 } }),
    { isPublic: true },
  );
  serve(app, "/rest/services", () => ({ ...VERSION, folders: [], services: [{ name: "Geosill", type: "GPServer" }] }));
  serve(app, SERVICE_PATH, () => ({
    ...VERSION,
    serviceDescription: "Spatial statistics and geostatistics.",
    tasks: TASK_NAMES,
    executionType: "esriExecutionTypeAsynchronous",
    // With a name here, the ArcGIS API for Python would no longer read features as feature sets.
    resultMapServerName: "",
    maximumRecords: settings.limits.maxFeatures,
  }));
  serve(app, taskPath, ({ params, baseUrl }) => describeTask(taskNamed(params.task), baseUrl));
  serve(app, `${taskPath}/submitJob`, async (request, given) => jobState(await start(request, given)));

  serve(app, `${taskPath}/execute`, async (request, given, reply) => {
    const { services, baseUrl, params } = request;
    const job = await waitFor((await start(request, given)).id, reply);
    if (isPending(job)) throw stoppedWaiting(`${baseUrl}${SERVICE_PATH}/${job.processId}/jobs/${job.id}`);
    valuesOf(job);
    const found = await withOutputs(services, taskNamed(params.task), job);
    return reply.type(JSON_TYPE).send(await executionResults(services, baseUrl, found));
  });

  serve(app, jobPath, async (request, given) =>
    jobInfo(await find(request), flag(given.returnMessages, "returnMessages") ?? true),
  );

  serve(app, `${jobPath}/cancel`, async (request) => {
    const [cancelled] = await dismissJobs(request, [(await find(request)).job.id], true);
    if (!cancelled)
      throw new Problem(400, "The job has ended already, so it cannot be cancelled. Any results are kept.");
    return jobState(cancelled);
  });

  serve(app, `${jobPath}/results/:name`, async (request, given, reply) => {
    const found = await find(request);
    checkReturns(given);
    const { esri } = found.job.delivery;
    const options = {
      crs: crsParameter(given.outSR, "outSR") ?? esri?.crs,
      hasZ: flag(given.returnZ, "returnZ") ?? esri?.hasZ,
    };
    const result = resultNamed(found, request.params.name);
    if (given.bbox || given.size) return resultImage(request, result, given);
    const pieces = await prepareResult(request.services, request.baseUrl, found, result, options);
    return reply.type(JSON_TYPE).send(streamOf(pieces));
  });

  serve(app, `${jobPath}/results/:name/:file`, async (request, _given, reply) => {
    const found = await find(request);
    const [output] = resultNamed(found, request.params.name).outputs;
    const dataset = found.datasets.find(({ outputId }) => outputId === output);
    const format =
      dataset && FORMATS[dataset.kind].find(({ extension }) => request.params.file === `${output}.${extension}`);
    if (!dataset || !format)
      throw new Problem(404, `The result has no file ${quote(request.params.file)}. Take its url from the result.`);
    return sendDataset(request, reply, dataset, format);
  });

  serve(app, "/rest/*", () =>
    Promise.reject(new Problem(404, `There is no such resource. The service is at ${SERVICE_PATH}.`)),
  );
}
