// A proxy before the emulators that makes writes conflict as they do in DynamoDB, only ten times slower. The emulators
// alone apply a transaction in an instant, so no rival ever meets it.

import { setTimeout as sleep } from "node:timers/promises";
import { serve } from "../support/http.js";
import { awsAnswer, forward, operationOf, partitionOf, written } from "../support/table.js";

/** @typedef {import("../support/http.js").Request} Request */
/** @typedef {import("../support/table.js").Item} Item */

/**
 * The kind of each item that has stopped a write, once for each time. A transaction can be stopped by several.
 * @typedef {object} Losses
 * @property {string[]} conflicts A transaction was holding the item.
 * @property {string[]} failedConditions A transaction had the item to itself, but its condition on it did not hold.
 */

/** Ten times the 20 ms that docs/capacity.md assumes, so that conflicts limit the rate before the processor does. */
export const HOLD_MS = 200;
export const REFUSAL_MS = 20;
const CONFLICT_MESSAGE = "Transaction is ongoing for the item.";

/** @param {Item} item */
const keyOf = ({ pk, sk }) => JSON.stringify([pk, sk]);

/** @param {string} type @param {object} members */
const awsError = (type, members) => ({
  ...awsAnswer({ __type: `com.amazonaws.dynamodb.v20120810#${type}`, ...members }),
  status: 400,
});

/** DynamoDB's model spells `Message` with a capital in this error. @param {boolean[]} areHeld One for each action. */
function cancellation(areHeld) {
  const reasons = areHeld.map((isHeld) =>
    isHeld ? { Code: "TransactionConflict", Message: CONFLICT_MESSAGE } : { Code: "None" },
  );
  const codes = reasons.map(({ Code }) => Code).join(", ");
  return awsError("TransactionCanceledException", {
    Message: `Transaction cancelled, please refer cancellation reasons for specific reasons [${codes}]`,
    CancellationReasons: reasons,
  });
}

export class ConflictProxy {
  #emulators;
  /** The keys of the items that transactions are holding. @type {Set<string>} */
  #held = new Set();
  /** @type {Losses} */
  #losses = { conflicts: [], failedConditions: [] };

  /** @param {string} emulators */
  constructor(emulators) {
    this.#emulators = emulators;
    this.server = serve((request) => {
      const operation = operationOf(request);
      if (operation === "TransactWriteItems") return this.#transact(request);
      if (/^(Put|Update|Delete)Item$/.test(operation)) return this.#write(request);
      // BatchWriteItem passes with the reads and SQS. No order uses it.
      return forward(emulators, request);
    });
  }

  /** The losses since this was last called. It fails if the proxy itself has. */
  async takeLosses() {
    (await this.server).check();
    const losses = this.#losses;
    this.#losses = { conflicts: [], failedConditions: [] };
    return losses;
  }

  /** @param {Item} item */
  #isHeld(item) {
    return this.#held.has(keyOf(item));
  }

  /** @param {Request} request */
  async #transact(request) {
    const items = written("TransactWriteItems", JSON.parse(request.body));
    const areHeld = items.map((item) => this.#isHeld(item));
    if (areHeld.includes(true)) {
      this.#losses.conflicts.push(...items.filter((_, index) => areHeld[index]).map(partitionOf));
      return sleep(REFUSAL_MS, cancellation(areHeld));
    }

    for (const item of items) this.#held.add(keyOf(item));
    try {
      await sleep(HOLD_MS);
      // The emulator goes through all earlier tokens for each transaction, which would slow whichever case runs later.
      const body = JSON.stringify({ ...JSON.parse(request.body), ClientRequestToken: undefined });
      const answer = await forward(this.#emulators, { ...request, body });
      /** @type {{Code: string}[]} */
      const reasons = JSON.parse(answer.body).CancellationReasons ?? [];
      const failed = items.filter((_, index) => reasons[index]?.Code === "ConditionalCheckFailed");
      this.#losses.failedConditions.push(...failed.map(partitionOf));
      return answer;
    } finally {
      for (const item of items) this.#held.delete(keyOf(item));
    }
  }

  /** @param {Request} request */
  #write(request) {
    const [item] = written(operationOf(request), JSON.parse(request.body));
    if (!this.#isHeld(item)) return forward(this.#emulators, request);
    this.#losses.conflicts.push(partitionOf(item));
    return sleep(REFUSAL_MS, awsError("TransactionConflictException", { message: CONFLICT_MESSAGE }));
  }
}
