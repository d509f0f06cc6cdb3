// Usage: s3-server.mjs FOLDER. Serves the bucket "geosill" on a free loopback port, which it prints.
import S3rver from "s3rver";

const server = new S3rver({
  address: "127.0.0.1",
  port: 0,
  directory: process.argv[2],
  silent: true,
  configureBuckets: [{ name: "geosill" }],
});
console.log((await server.run()).port);
