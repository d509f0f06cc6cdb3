// A process as a geoprocessing task describes itself.

import { dataTypeOf, parametersOf, resultsOf } from "./signature.js";
import type { Task } from "./task.js";

export function describeTask(task: Task, baseUrl: string): object {
  const { id, title, description, category, schema: whole } = task.process;
  const parameters = parametersOf(task);
  const nameOf = (input?: string) => input && parameters.find((known) => known.input === input)?.name;
  const inputs = parameters.map(({ name, input = "", schema, defaultValue }) => ({
    name,
    dataType: dataTypeOf(schema),
    displayName: schema.title ?? name,
    description: schema.description ?? "",
    direction: "esriGPParameterDirectionInput",
    defaultValue,
    parameterType: whole.required?.includes(input) ? "esriGPParameterTypeRequired" : "esriGPParameterTypeOptional",
    category: "",
    choiceList: (schema.items ?? schema).enum,
    dependency: nameOf((schema.items ?? schema).fieldOf),
  }));
  const results = resultsOf(task)
    .filter(({ isListed }) => isListed)
    .map(({ name, dataType, title: displayName, description: meaning }) => ({
      name,
      dataType,
      displayName,
      description: meaning,
      direction: "esriGPParameterDirectionOutput",
      defaultValue: null,
      parameterType: "esriGPParameterTypeDerived",
      category: "",
    }));
  return {
    name: task.name,
    displayName: title,
    description,
    category,
    helpUrl: `${baseUrl}/processes/${id}`,
    executionType: "esriExecutionTypeAsynchronous",
    parameters: [...inputs, ...results],
  };
}
