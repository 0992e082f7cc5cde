import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { closeProducer, produce } from "../../functions/kafka/produce.ts";
import { openHome, rememberPort } from "../../localstack/home.ts";
import { startBroker } from "../../localstack/kafka/broker.ts";
import { freePort } from "../../localstack/loopback.ts";
import { until, useHome } from "../support/home.ts";
import {
  createTopic,
  KAFKA_JARS,
  kafka,
  sizeOf,
  startConsumer,
  surviveFaults,
  useKafkaHome,
} from "../support/kafka.ts";
import { describeWith, hasCommand } from "../support/needs.ts";

describeWith([kafka], "weather alerts under faults", () => {
  const home = useKafkaHome();

  it(
    "loses none of 100,000 messages, and no window, while the consumer and the broker are killed",
    { timeout: 600_000 },
    () =>
      surviveFaults(home, "faults", 100_000, ["consumer", "broker", "consumer", "broker"], { windows: true }),
  );

  it("takes the broker down with a killed `up`, and finds its messages at the next", async () => {
    await home.running.stop("SIGKILL");
    await until(() => !home.broker());
    home.running = await home.up(["--kafka"]);
    expect(await sizeOf("faults")).toBe(100_000);
  });

  it("replaces a broker that outlived both `up` and its watcher", async () => {
    const { pid } = home.broker();
    const processes = execFileSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,command="], { encoding: "utf8" });
    const watcher = new RegExp(`^ *(\\d+) +${home.running.child.pid} .*process\\.kill\\(${pid},`, "m");
    process.kill(Number(watcher.exec(processes)[1]), "SIGKILL");
    await home.running.stop("SIGKILL");
    expect(home.broker()).toMatchObject({ pid, orphan: true });
    await home.up(["--kafka"]);
    expect(home.broker().pid).not.toBe(pid);
    expect(await sizeOf("faults")).toBe(100_000);
  });
});

const openssl = () => !hasCommand("openssl", "version") && "openssl is not installed";

describeWith([kafka, openssl], "a broker that demands TLS and SASL", () => {
  const PASSWORD = "correct-horse-battery";
  const home = useHome();
  let broker;

  beforeAll(async () => {
    const [key, certificate] = [home.file("key.pem"), home.file("certificate.pem")];
    const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"];
    const request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", certificate];
    execFileSync("openssl", [...request, ...subject], { stdio: "ignore" });
    const keystore = home.file("keystore.pem", readFileSync(key, "utf8") + readFileSync(certificate, "utf8"));
    const [plain, secure, controller] = [await freePort(), await freePort(), await freePort()];
    const own = openHome(home.file("broker"));
    rememberPort(own, "kafka", plain);
    const properties = {
      listeners: `PLAINTEXT://127.0.0.1:${plain},SASL_SSL://127.0.0.1:${secure},CONTROLLER://127.0.0.1:${controller}`,
      "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT",
      "controller.quorum.voters": `1@127.0.0.1:${controller}`,
      "ssl.keystore.type": "PEM",
      "ssl.keystore.location": keystore,
      "sasl.enabled.mechanisms": "PLAIN",
      "listener.name.sasl_ssl.plain.sasl.jaas.config": `org.apache.kafka.common.security.plain.PlainLoginModule required user_alerts="${PASSWORD}";`,
    };
    writeFileSync(
      join(own.path, "kafka.properties"),
      Object.entries(properties)
        .map((pair) => pair.join("="))
        .join("\n"),
    );
    process.env.DROPOFF_KAFKA_JARS = KAFKA_JARS;
    broker = await startBroker(own, console.error);
    process.env.DROPOFF_KAFKA_BROKERS = broker.address;
    Object.assign(home.settings, {
      DROPOFF_KAFKA_BROKERS: `127.0.0.1:${secure}`,
      DROPOFF_KAFKA_CA: readFileSync(certificate, "utf8"),
      DROPOFF_KAFKA_SASL: "plain",
      DROPOFF_KAFKA_USERNAME: "alerts",
      DROPOFF_KAFKA_PASSWORD: PASSWORD,
    });
  });
  afterAll(() => closeProducer().finally(broker?.stop));

  it("is read from and written to", async () => {
    await createTopic("secure");
    await produce("secure", [{ key: null, value: '{"temperature": 40}' }]);
    const consumer = startConsumer(home, "secure");
    await until(async () => (await sizeOf("secure-out")) === 1 || consumer.status !== undefined);
    expect((await consumer.stop()).stdout).toContain("Alerts: 1.");
  });

  it("is reported when it refuses the password, without the password", async () => {
    const env = { DROPOFF_KAFKA_PASSWORD: "wrong-horse-battery" };
    const { status, stderr } = await startConsumer(home, "secure", [], { env }).done;
    expect(status).toBe(1);
    expect(stderr).toContain("Authentication failed");
    expect(stderr).not.toContain("horse");
  });

  it("is not trusted without its certificate authority", async () => {
    const env = { DROPOFF_KAFKA_CA: "", DROPOFF_KAFKA_TLS: "true" };
    const { status, stderr } = await startConsumer(home, "secure", [], { env }).done;
    expect([status, stderr]).toEqual([1, expect.stringContaining("self-signed certificate")]);
  });
});
