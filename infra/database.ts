import { formatDatabaseUrl, parseDatabaseUrl, type Settings, URL_FORM } from "../stacks/stage.ts";
import { createVpc, type Network, ownNetwork } from "./network.ts";

export interface Database {
  url: $util.Output<string>;
  network?: Network;
  /** Only of an Aurora that we made. */
  host?: $util.Output<string>;
}

/** The user's own PostgreSQL after `sst secret set DatabaseUrl`; otherwise Aurora. */
export function createDatabase(chosen: Settings): Database {
  const network = ownNetwork("DATABASE", chosen);
  // This is how secrets reach a config. An `sst.Secret` would tell us too late to decide what to build.
  if (process.env.SST_SECRET_DatabaseUrl) {
    return { url: $util.secret(verifyingTls(process.env.SST_SECRET_DatabaseUrl, chosen)), network };
  }
  if (network || chosen.DROPOFF_DATABASE_CA) {
    const setting = network ? "DROPOFF_DATABASE_SUBNETS" : "DROPOFF_DATABASE_CA";
    throw new Error(`${setting} is for your own database. Run \`sst secret set DatabaseUrl\` too.`);
  }
  return createAurora(chosen);
}

function createAurora(chosen: Settings): Database {
  const vpc = createVpc(chosen.DROPOFF_BASTION);
  const { username, password, host, port, database } = new sst.aws.Aurora("Warehouse", {
    engine: "postgres",
    vpc,
    scaling: { min: "0 ACU", max: `${chosen.DROPOFF_DATABASE_MAX_ACU} ACU`, pauseAfter: "5 minutes" },
    transform: { clusterParameterGroup: { parameters: [{ name: "rds.force_ssl", value: "1" }] } },
  });
  // In the function's environment, because Secrets Manager cannot be reached from a VPC without a NAT.
  const url = $interpolate`postgres://${username}:${password}@${host}:${port}/${database}`;
  return {
    url: $util.secret(url.apply((text) => verifyingTls(text, chosen))),
    network: { privateSubnets: vpc.privateSubnets, securityGroups: vpc.securityGroups },
    host,
  };
}

/** Has functions check the server's certificate, whatever the URL asked for. */
function verifyingTls(url: string, { DROPOFF_DATABASE_CA }: Settings): string {
  const given = parseDatabaseUrl(url);
  // The value is left out of the message, because it holds a password.
  if (!given) throw new Error(`Wrong secret. DatabaseUrl: ${URL_FORM}`);
  // A function has none of this machine's files.
  const { sslrootcert, sslmode, ...others } = given;
  const file = ["sslcert", "sslkey", "sslcrl"].find((name) => given[name]);
  if (file)
    throw new Error(`Wrong secret. DatabaseUrl: ${file} names a file, which a function does not have.`);
  // Only an authority of one's own vouches for a server whose name is not checked.
  const mode = sslmode === "verify-ca" && DROPOFF_DATABASE_CA ? sslmode : "verify-full";
  return formatDatabaseUrl({ ...others, sslmode: mode });
}
