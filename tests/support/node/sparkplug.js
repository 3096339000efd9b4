// One JSON request a line: a payload to encode, or {decode: BASE64}.
const codec = require("sparkplug-payload").get("spBv1.0");
const { Payload } = require("sparkplug-payload/lib/sparkplugPayloadProto").org.eclipse.tahu.protobuf;

function answer(request) {
  if (request.decode) return codec.decodePayload(Buffer.from(request.decode, "base64"));
  // `wire` names the protobuf fields itself, for what other edge nodes send and this codec does not.
  const bytes = request.wire
    ? Payload.encode(Payload.fromObject(request.wire)).finish()
    : codec.encodePayload(request);
  return Buffer.from(bytes).toString("base64");
}

require("readline")
  .createInterface({ input: process.stdin })
  .on("line", (line) => console.log(JSON.stringify(answer(JSON.parse(line)))));
