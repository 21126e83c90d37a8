// Prints the contract as TypeScript's types: `node typescript-types.mjs openapi.json > contract.ts`.
// It needs the packages openapi-typescript and typescript, beside it or in a folder above.
import { pathToFileURL } from "node:url";
import openapiTS, { astToString } from "openapi-typescript";
import ts from "typescript";

const types = await openapiTS(pathToFileURL(process.argv[2]), {
  defaultNonNullable: false, // An option with a default may be left out.
  // The generator's own command would type an upload as a string.
  transform: ({ format }) =>
    format === "binary" ? ts.factory.createTypeReferenceNode("Blob") : undefined,
});
process.stdout.write(astToString(types));
