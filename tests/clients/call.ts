// Calls the service through types generated from the contract: `node call.js BASE_URL`.
import createClient from "openapi-fetch";
import type { paths } from "./contract.js";

declare const process: { argv: string[] };

const client = createClient<paths>({ baseUrl: process.argv[2] });

const example = await client.GET("/v1/examples/{name}", {
  params: { path: { name: "hardware_wholesale" } },
});
const series = example.data!.series;
const short = { start: "2020-01", values: [1, null, 3] };
const spec = { method: "stl" as const };

const one = await client.POST("/v1/decompose", { body: { series, spec } });
const many = await client.POST("/v1/decompose/batch", { body: { series: [series, short], spec } });
const refused = await client.POST("/v1/decompose", { body: { series: short, spec } });

console.log(
  JSON.stringify({
    adjusted: one.data?.adjusted,
    batch: many.data?.results.map((entry) => entry.result?.name ?? entry.error?.code),
    refusal: refused.error?.code,
  }),
);

// @ts-expect-error The types are tight enough to catch a method that does not exist.
() => client.POST("/v1/decompose", { body: { series, spec: { method: "x12" } } });
