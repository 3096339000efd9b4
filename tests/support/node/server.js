// A simulated controller. It takes one JSON command a line, and answers each with "ok".
const ua = require("node-opcua");

const options = JSON.parse(process.argv[2]);
const variables = {};
const alarms = {};

function folder(space, path) {
  let parent = space.rootFolder.objects;
  for (const name of path) {
    parent =
      parent.getFolderElementByName(name) ||
      space.getOwnNamespace().addObject({
        organizedBy: parent,
        browseName: name,
        typeDefinition: "FolderType",
        eventNotifier: 1,
        eventSourceOf: space.rootFolder.objects.server,
      });
  }
  return parent;
}

const commands = {
  add(space, { path, type, value, history, unit, time }) {
    const steps = path.split("/");
    const stated = {
      browseName: steps.at(-1),
      nodeId: `s=${steps.join(".")}`,
      componentOf: folder(space, steps.slice(0, -1)),
      dataType: type,
      minimumSamplingInterval: 0,
    };
    const own = space.getOwnNamespace();
    const node = unit
      ? own.addAnalogDataItem({
          ...stated,
          engineeringUnits: ua.standardUnits[unit],
          engineeringUnitsRange: { low: -1e6, high: 1e6 },
        })
      : own.addVariable(stated);
    variables[path] = { node, type };
    commands.set(space, { path, value, time });
    if (history) space.installHistoricalDataNode(node, { maxOnlineValues: history });
  },
  set(space, { path, value, status, time }) {
    const { node, type } = variables[path];
    const when = time ? new Date(time) : undefined;
    node.setValueFromSource({ dataType: type, value }, ua.StatusCodes[status || "Good"], when);
  },
  remove(space, { path }) {
    space.deleteNode(variables[path].node);
  },
  alarm(space, { source, name, active }) {
    const key = `${source}/${name}`;
    if (!alarms[key]) {
      const owner = folder(space, ["Line", source]);
      alarms[key] = space.getOwnNamespace().instantiateAlarmCondition("AlarmConditionType", {
        browseName: name,
        conditionName: name,
        componentOf: owner,
        conditionSource: owner,
        inputNode: ua.NodeId.nullNodeId,
      });
      alarms[key].setSourceName(source);
    }
    alarms[key].currentBranch().setActiveState(active);
    alarms[key].raiseNewCondition({ message: name, severity: 800, retain: active });
  },
};

async function main() {
  const store = (name) =>
    new ua.OPCUACertificateManager({ rootFolder: name, automaticallyAcceptUnknownCertificate: true });
  const server = new ua.OPCUAServer({
    port: options.port,
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    serverCapabilities: { minSupportedSampleRate: 0 },
    serverCertificateManager: store("pki"),
    userCertificateManager: store("users"),
    securityPolicies: [ua.SecurityPolicy.None, ua.SecurityPolicy.Basic256Sha256],
    userManager: { isValidUser: (name, password) => name === "reader" && password === "sesame" },
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  space.installAlarmsAndConditionsService();
  const run = async (list) => {
    for (const command of list) {
      commands[command.do](space, command);
      if (command.pause) await new Promise((done) => setTimeout(done, command.pause));
    }
  };
  await run(options.commands);
  await server.start();
  console.log("ok");
  for await (const line of require("readline").createInterface({ input: process.stdin })) {
    await run(JSON.parse(line));
    console.log("ok");
  }
  process.exit(0);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
