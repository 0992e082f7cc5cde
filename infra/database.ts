import type { Settings } from "../stacks/stage.ts";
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
    return { url: $util.secret(verifyingTls(process.env.SST_SECRET_DatabaseUrl)), network };
  }
  if (network) {
    throw new Error(
      "DROPOFF_DATABASE_SUBNETS is for your own database. Run `sst secret set DatabaseUrl` too.",
    );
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
    url: $util.secret(url.apply(verifyingTls)),
    network: { privateSubnets: vpc.privateSubnets, securityGroups: vpc.securityGroups },
    host,
  };
}

/** Has `pg` check the server's certificate and name, whatever the URL asked for. */
function verifyingTls(text: string): string {
  // The value is left out of the message, because it holds a password.
  if (!/^postgres(ql)?:\/\//.test(text) || !URL.canParse(text)) {
    throw new Error("Wrong secret. DatabaseUrl: expected postgres://user:password@host:port/database");
  }
  const url = new URL(text);
  url.searchParams.set("sslmode", "verify-full");
  // `pg` would read this as a file, which a function does not have.
  url.searchParams.delete("sslrootcert");
  return url.href;
}
