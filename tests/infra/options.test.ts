import { rootCertificates } from "node:tls";
import { describe, expect, it } from "vitest";
import { parseDatabaseUrl } from "../../functions/config/database-url.ts";
import { settings } from "../../functions/pipelines/settings.ts";
import { functions } from "../../stacks/index.ts";
import { describeWith } from "../support/needs.ts";
import { leftBy } from "./support/account.ts";
import { sstPlatform } from "./support/project.ts";
import { refusalOf, synthesize, useStage } from "./support/synthesize.ts";

const usingDatabase = functions.filter(({ access }) => access.database);
const usingKafka = functions.filter(({ access }) => access.kafka);
const consumers = functions.filter(({ trigger }) => trigger.type === "kafka");

const SASL = {
  DROPOFF_KAFKA_BROKERS: "b1.example.com:9096, b2.example.com:9096",
  DROPOFF_KAFKA_TLS: "true",
  DROPOFF_KAFKA_SASL: "scram-sha-512",
  DROPOFF_KAFKA_USERNAME: "dropoff",
  SST_SECRET_KafkaPassword: 'pass"word',
};
const PRIVATE = { DROPOFF_KAFKA_SUBNETS: "subnet-k1,subnet-k2", DROPOFF_KAFKA_SECURITY_GROUPS: "sg-k" };
const MSK = "arn:aws:kafka:eu-west-3:123456789012:cluster/main/1";

const MSK_SECRET = "arn:aws:secretsmanager:eu-west-3:123456789012:secret:AmazonMSK_team-a1B2c3";
const ON_MSK = { ...SASL, ...PRIVATE, DROPOFF_KAFKA_MSK_ARN: MSK };

/** As far as it matters here. The first release recorded no group. */
const FIRST_RELEASE = { format: 1, functionNames: { route: "old-route" } };
const FIRST_RELEASE_WITH_KAFKA = { format: 1, functionNames: { "weather-alerts": "old-weather-alerts" } };

const statementOf = (graph, name, action, resource) =>
  JSON.parse(graph.role(name).inlinePolicies[0].policy).statements.find(
    ({ actions, resources }) => actions.includes(action) && resources.includes(resource),
  );
const mappingOf = (graph, name) =>
  graph.one("lambda/eventSourceMapping", { functionName: graph.lambda(name).arn });

describeWith([sstPlatform], "a deployment", () => {
  describe("with schedules, an e-mail address, and a database and brokers on the internet", () => {
    const graph = useStage("Dev-1", {
      ...SASL,
      START_DATE: "2025-01",
      DROPOFF_WEATHER_PLACES: "48.85,2.35",
      DROPOFF_ALARM_EMAIL: "ops@example.com",
      DROPOFF_ALERT_URL: "https://hooks.example.com/s3cr3t",
      DROPOFF_DATABASE_MAX_ACU: "2",
      SST_SECRET_DatabaseUrl:
        "postgres://me:p%40ss@db.example.com/trips?sslmode=no-verify&sslrootcert=system",
    });

    it("is removed whole, because it is not production", () => {
      for (const bucket of graph.all("s3/bucket"))
        expect(bucket).toMatchObject({ retained: false, forceDestroy: true });
    });

    it("names its Glue database as Athena wants", () => {
      expect(graph.one("glue/catalogDatabase").name).toBe("dropoff_dev_1");
    });

    it("has every schedule, and hands settings on as they were written", () => {
      const scheduled = functions.filter(({ trigger }) => trigger.type === "schedule");
      expect(new Set(graph.all("scheduler/schedule").map(({ target }) => target.arn))).toEqual(
        new Set(scheduled.map(({ name }) => graph.lambda(name).arn)),
      );
      expect(settings(graph.lambda("plan").environment.variables).START_DATE).toBe("2025-01");
    });

    it("mails its alarms", () => {
      expect(graph.one("sns/topicSubscription")).toMatchObject({
        topic: graph.one("sns/topic").arn,
        protocol: "email",
        endpoint: "ops@example.com",
      });
    });

    it("gives the alerts' URL to one function, and keeps it out of the stage's record", () => {
      const holders = functions.filter(({ name }) => JSON.stringify(graph.lambda(name)).includes("s3cr3t"));
      expect(holders.map(({ name }) => name)).toEqual(["alert"]);
      expect(graph.stage.postsAlerts).toBe(true);
      expect(JSON.stringify(graph.stage)).not.toContain("s3cr3t");
    });

    it("says that a setting does nothing", () => {
      expect(graph.stderr).toContain("Warning: DROPOFF_DATABASE_MAX_ACU has no effect without Aurora.");
    });

    it("has no Aurora and no VPC", () => {
      expect([...graph.all("rds/cluster"), ...graph.all("ec2/vpc")]).toEqual([]);
      expect(graph.all("lambda/function").filter((lambda) => lambda.vpcConfig)).toEqual([]);
    });

    it.each(usingDatabase)(
      "has $name verify the database's certificate, whatever the URL said",
      ({ name }) => {
        expect(parseDatabaseUrl(graph.lambda(name).environment.variables.DATABASE_URL)).toEqual({
          user: "me",
          password: "p@ss",
          host: "db.example.com",
          dbname: "trips",
          sslmode: "verify-full",
        });
      },
    );

    it.each(consumers)("feeds $name from the brokers, logged in", ({ name, trigger }) => {
      const secret = graph.one("secretsmanager/secret");
      expect(mappingOf(graph, name)).toMatchObject({
        selfManagedEventSource: {
          endpoints: { KAFKA_BOOTSTRAP_SERVERS: "b1.example.com:9096,b2.example.com:9096" },
        },
        selfManagedKafkaEventSourceConfig: {
          consumerGroupId: "dropoff-weather-Dev-1-123456789012-eu-west-3",
        },
        topics: [settings({})[trigger.topic]],
        startingPosition: "TRIM_HORIZON",
        sourceAccessConfigurations: [{ type: "SASL_SCRAM_512_AUTH", uri: secret.arn }],
      });
      const login = graph.one("secretsmanager/secretVersion");
      expect(JSON.parse(login.secretString)).toEqual({ username: "dropoff", password: 'pass"word' });
      expect(mappingOf(graph, name).dependsOn).toContain(login.logicalName);
      expect(graph.allowed(name)).toContain(`secretsmanager:GetSecretValue ${secret.arn}`);
      expect(graph.all("kms/key")).toEqual([]);
    });

    it.each(usingKafka)("tells $name the group that it has recorded as its own", ({ name }) => {
      expect(graph.stage.kafkaGroup).toMatch(/^dropoff-weather-Dev-1-/);
      expect(graph.lambda(name).environment.variables.DROPOFF_WEATHER_GROUP).toBe(graph.stage.kafkaGroup);
    });

    it.each(consumers)("frees the group of $name before it makes another mapping", ({ name }) => {
      expect(mappingOf(graph, name).deleteBeforeReplace).toBe(true);
    });

    it.each(consumers)(
      "keeps what $name could not take in a bucket of its own, with an alarm",
      ({ name }) => {
        const { destinationArn: arn } = mappingOf(graph, name).destinationConfig.onFailure;
        const { bucket } = graph.one("s3/bucket", { arn });
        expect(bucket).not.toBe(graph.stage.bucket);
        expect(graph.allowed(name)).toEqual(
          expect.arrayContaining([`s3:ListBucket ${arn}`, `s3:PutObject ${arn}/*`]),
        );
        expect(statementOf(graph, name, "s3:PutObject", `${arn}/*`).conditions).toEqual([
          { test: "StringEquals", variable: "s3:ResourceAccount", values: ["123456789012"] },
        ]);
        expect(graph.one("cloudwatch/metricAlarm", { namespace: "AWS/S3" }).dimensions).toEqual({
          BucketName: bucket,
          FilterId: graph.one("s3/bucketMetric", { bucket }).name,
        });
      },
    );

    it.each(functions)("gives $name the brokers' password only if it declares Kafka", ({ name, access }) => {
      const { variables } = graph.lambda(name).environment;
      expect(variables.DROPOFF_KAFKA_PASSWORD).toBe(access.kafka && 'pass"word');
    });
  });

  describe("with a database and brokers in the user's own VPC", () => {
    const [certificate] = rootCertificates;
    const graph = useStage(
      "dev",
      {
        ...PRIVATE,
        DROPOFF_KAFKA_BROKERS: "kafka.internal:9092",
        DROPOFF_KAFKA_CA: certificate,
        SST_SECRET_DatabaseUrl:
          "postgres://me:se#cret@db.internal/trips?sslmode=verify-ca&sslrootcert=ca.crt",
        DROPOFF_DATABASE_CA: certificate,
        DROPOFF_DATABASE_SCHEMA: "landing",
        DROPOFF_DATABASE_SUBNETS: "subnet-d1",
        DROPOFF_DATABASE_SECURITY_GROUPS: "sg-d",
      },
      {},
      leftBy(FIRST_RELEASE_WITH_KAFKA),
    );

    it.each(consumers)(
      "keeps the group, and so the offsets, that the first release gave $name",
      ({ name }) => {
        expect(mappingOf(graph, name).selfManagedKafkaEventSourceConfig.consumerGroupId).toBe(
          "dropoff-weather",
        );
        expect(graph.stage.kafkaGroup).toBe("dropoff-weather");
      },
    );

    it.each(functions)("puts $name beside what it needs", ({ name, access }) => {
      expect(graph.lambda(name).vpcConfig).toEqual(
        (access.database && { subnetIds: ["subnet-d1"], securityGroupIds: ["sg-d"] }) ??
          (access.kafka && { subnetIds: ["subnet-k1", "subnet-k2"], securityGroupIds: ["sg-k"] }),
      );
    });

    it.each(functions)(
      "gives $name the database's authority and schema, if it uses that",
      ({ name, access }) => {
        const { DATABASE_URL, DROPOFF_DATABASE_CA, DROPOFF_DATABASE_SCHEMA } =
          graph.lambda(name).environment.variables;
        expect([DATABASE_URL, DROPOFF_DATABASE_CA, DROPOFF_DATABASE_SCHEMA].filter(Boolean)).toEqual(
          access.database
            ? ["postgres://me:se%23cret@db.internal/trips?sslmode=verify-ca", certificate, "landing"]
            : [],
        );
      },
    );

    it.each(consumers)("lets the poller of $name in, trusting the brokers' own authority", ({ name }) => {
      const { arn } = graph.one("secretsmanager/secret");
      expect(JSON.parse(graph.one("secretsmanager/secretVersion").secretString)).toEqual({ certificate });
      expect(graph.allowed(name)).toContain(`secretsmanager:GetSecretValue ${arn}`);
      expect(mappingOf(graph, name).sourceAccessConfigurations).toEqual([
        { type: "SERVER_ROOT_CA_CERTIFICATE", uri: arn },
        { type: "VPC_SUBNET", uri: "subnet:subnet-k1" },
        { type: "VPC_SUBNET", uri: "subnet:subnet-k2" },
        { type: "VPC_SECURITY_GROUP", uri: "security_group:sg-k" },
      ]);
      expect(graph.allowed(name)).toEqual(
        expect.arrayContaining(["ec2:DescribeSecurityGroups *", "ec2:DescribeVpcs *"]),
      );
      expect(graph.role(name).managedPolicyArns.join()).toContain("AWSLambdaVPCAccessExecutionRole");
    });
  });

  describe("with MSK and a bastion", () => {
    const graph = useStage("dev", { ...ON_MSK, DROPOFF_BASTION: "true" }, {}, leftBy(FIRST_RELEASE));

    it.each(consumers)("feeds $name from the cluster, in a group of its own as it had none", ({ name }) => {
      const mapping = mappingOf(graph, name);
      expect(mapping).toMatchObject({
        eventSourceArn: MSK,
        amazonManagedKafkaEventSourceConfig: {
          consumerGroupId: "dropoff-weather-dev-123456789012-eu-west-3",
        },
        sourceAccessConfigurations: [{ type: "SASL_SCRAM_512_AUTH" }],
      });
      expect(mapping.selfManagedEventSource).toBeUndefined();
    });

    it.each(consumers)("adds a user to the cluster's others before $name logs in", ({ name }) => {
      const secret = graph.one("secretsmanager/secret", { logicalName: "KafkaLogin" });
      expect(secret).toMatchObject({
        namePrefix: "AmazonMSK_dropoff-dev-",
        kmsKeyId: graph.one("kms/key").arn,
      });
      const association = graph.one("msk/singleScramSecretAssociation");
      expect(association).toMatchObject({ clusterArn: MSK, secretArn: secret.arn });
      expect(association.dependsOn).toContain("KafkaLoginValue");
      expect(mappingOf(graph, name).dependsOn).toContain(association.logicalName);
      expect(mappingOf(graph, name).sourceAccessConfigurations[0].uri).toBe(secret.arn);
    });

    it.each(usingKafka)("gives $name what AWS lists for a poller only if it has one", ({ name, trigger }) => {
      const { arn: secret } = graph.one("secretsmanager/secret", { logicalName: "KafkaLogin" });
      const listed = [
        "ec2:DescribeSecurityGroups *",
        "ec2:DescribeVpcs *",
        `kafka:DescribeCluster ${MSK}`,
        `kafka:DescribeClusterV2 ${MSK}`,
        `kafka:GetBootstrapBrokers ${MSK}`,
        `kafka:ListScramSecrets ${MSK}`,
        `kms:Decrypt ${graph.one("kms/key").arn}`,
        `secretsmanager:DescribeSecret ${secret}`,
        `secretsmanager:GetSecretValue ${secret}`,
      ];
      const allowed = graph.allowed(name).filter((line) => !line.startsWith("s3:"));
      expect(allowed.sort()).toEqual(trigger.type === "kafka" ? listed : []);
    });

    it("has one small machine for `sst tunnel`, and still no NAT", () => {
      expect(graph.one("ec2/instance").instanceType).toBe("t4g.nano");
      expect(graph.all("ec2/natGateway")).toEqual([]);
    });
  });

  describe("with a user that MSK has already, and a given group", () => {
    const graph = useStage(
      "dev",
      {
        ...ON_MSK,
        DROPOFF_KAFKA_MSK_SECRET_ARN: MSK_SECRET,
        DROPOFF_WEATHER_GROUP: "dropoff-weather",
        SST_SECRET_DatabaseUrl: "postgres://db/trips",
      },
      {},
      {
        ...leftBy({ ...FIRST_RELEASE_WITH_KAFKA, kafkaGroup: "as-recorded" }),
        secretKeys: { [MSK_SECRET]: "alias/team" },
      },
    );

    it.each(consumers)(
      "has $name log in with that secret, and leaves the cluster's users alone",
      ({ name }) => {
        expect(mappingOf(graph, name).sourceAccessConfigurations).toEqual([
          { type: "SASL_SCRAM_512_AUTH", uri: MSK_SECRET },
        ]);
        expect(graph.allowed(name)).toContain(`secretsmanager:GetSecretValue ${MSK_SECRET}`);
        const key = "arn:aws:kms:eu-west-3:123456789012:key/id-of-team";
        expect(statementOf(graph, name, "kms:Decrypt", key).conditions).toMatchObject([
          { variable: "kms:ViaService" },
        ]);
        expect(graph.resources.filter(({ kind }) => /^(kms|msk|secretsmanager)\//.test(kind))).toEqual([]);
      },
    );

    it.each(consumers)("puts $name in that group, and remembers its own", ({ name }) => {
      expect(mappingOf(graph, name).amazonManagedKafkaEventSourceConfig.consumerGroupId).toBe(
        "dropoff-weather",
      );
      expect(graph.stage.kafkaGroup).toBe("as-recorded");
    });
  });

  it("remembers the first release's group through a deployment without Kafka", async () => {
    const env = { SST_SECRET_DatabaseUrl: "postgres://db/trips" };
    const { stage } = await synthesize("dev", env, {}, leftBy(FIRST_RELEASE_WITH_KAFKA));
    expect(stage.functionNames).not.toHaveProperty("weather-alerts");
    expect(stage.kafkaGroup).toBe("dropoff-weather");
  });

  it.each([
    ["a wrong setting", { START_DATE: "January" }, "START_DATE: expected a month"],
    ["subnets without security groups", { DROPOFF_DATABASE_SUBNETS: "subnet-1" }, "Give both"],
    [
      "one topic for input and output",
      { ...SASL, DROPOFF_WEATHER_OUTPUT_TOPIC: "weather_stream" },
      "topics must differ",
    ],
    ["a secret that is no URL", { SST_SECRET_DatabaseUrl: "host=db" }, "DatabaseUrl: expected postgres://"],
    ["a key in a file", { SST_SECRET_DatabaseUrl: "postgres://db/?sslkey=a.key" }, "sslkey names a file"],
    [
      "a laptop's broker",
      { DROPOFF_KAFKA_BROKERS: "localhost:9092" },
      "DROPOFF_KAFKA_SASL for public brokers",
    ],
    ["SASL in the clear", { ...SASL, DROPOFF_KAFKA_TLS: "false" }, "SASL only over TLS"],
    ["a group that Lambda would refuse", { ...SASL, DROPOFF_WEATHER_GROUP: "my group" }, "no consumer group"],
    [
      "its own secret as one that exists",
      {
        ...ON_MSK,
        DROPOFF_KAFKA_MSK_SECRET_ARN: MSK_SECRET.replace("team", "dropoff-dev-20250101120000000000000001"),
      },
      "this stage's own secret",
    ],
    ["a missing password", { ...SASL, SST_SECRET_KafkaPassword: undefined }, "sst secret set KafkaPassword"],
    [
      "more settings than Lambda holds",
      { DROPOFF_WEATHER_GROUP: "g".repeat(4000) },
      "Shorten DROPOFF_WEATHER_GROUP",
    ],
  ])("is refused for %s", async (_, env, message) => {
    expect(await refusalOf("dev", env)).toContain(message);
  });
});
