import type { Config } from "../../config/declaration.ts";

export const config: Config = {
  datasets: {
    orders: {
      columns: {
        order_id: { type: "integer", required: true },
        zip: "text",
        amount: { type: "decimal", aliases: ["total"] },
        updated_at: "timestamp",
      },
      reject: { negative_amount: "amount < 0" },
      warn: { large_amount: "amount > 10000" },
      key: ["order_id"],
      latestBy: "updated_at",
    },
  },
};

/** Made up, with what real orders have: a code with a leading zero, a later correction, a refund, a typing slip. */
const orders = `Order ID,Zip,Total,Updated at
1,01400,19.90,2025-01-06 09:15:00
2,75001,240.00,2025-01-06 11:02:00
3,13008,-15.00,2025-01-07 16:40:00
4,69002,12500.00,2025-01-08 08:05:00
2,75001,216.00,2025-01-09 10:30:00
5,06000,3O.50,2025-01-09 14:12:00
`;

export const declared = { orders: { "january.csv": orders } };
