// @ts-check
// Prints what rdapper finds. Usage: node lookup.js BOOTSTRAP_URL DOMAIN
import { lookup } from "rdapper";

/** @type {typeof fetch} */
const loopbackOnly = (input, init) => {
  if (new URL(String(input)).hostname !== "127.0.0.1") throw new Error(`not loopback: ${input}`);
  return fetch(input, init);
};

const [customBootstrapUrl, domain] = process.argv.slice(2);
const result = await lookup(domain, { customBootstrapUrl, rdapOnly: true, includeRaw: true, customFetch: loopbackOnly });
console.log(JSON.stringify(result));
