// A proxy before the emulators that counts what AWS would bill. It lets one call to the table through at a time, and
// reads each written item before and after.

import { serve } from "../support/http.js";
import { sum, waitFor } from "../support/load.js";
import { awsAnswer, forward, getItem, operationOf, partitionOf, TABLE, written } from "../support/table.js";
import { indexUnits, readUnits, sizeOf, writeUnits } from "./units.js";

/** @typedef {import("../support/table.js").Item} Item */
/** @typedef {{partition: string, reads: number, writes: number}} Charge */
/** @typedef {Record<"calls" | "bytes" | "sends" | "delayed" | "jobMessages", number> & {charges: Charge[], jobs: string[]}} Count */

const DUE_INDEX = "the due index";

/** @returns {Count} */
const nothing = () => ({ calls: 0, charges: [], bytes: 0, sends: 0, delayed: 0, jobMessages: 0, jobs: [] });

/** @param {string} operation @param {any} input @param {any} output @returns {Charge[] | undefined} */
function readCharges(operation, input, output) {
  /** @param {Item} key @param {Item[]} items */
  const charge = (key, items) => ({ partition: partitionOf(key), reads: readUnits(sum(items.map(sizeOf))), writes: 0 });
  switch (operation) {
    case "GetItem":
      return [charge(input.Key, [output.Item])];
    case "BatchGetItem": {
      /** @type {Item[][]} */
      const [keys, found] = [input.RequestItems[TABLE].Keys, output.Responses[TABLE] ?? []];
      return keys.map((key) =>
        charge(
          key,
          found.filter(({ pk, sk }) => pk.S === key.pk.S && sk.S === key.sk.S),
        ),
      );
    }
    case "Query":
      // An index is read eventually consistently, at half the price.
      if (input.IndexName)
        return [{ partition: DUE_INDEX, reads: readUnits(sum(output.Items.map(sizeOf))) / 2, writes: 0 }];
      return [charge({ pk: input.ExpressionAttributeValues[":pk"] }, output.Items)];
  }
}

export class Meter {
  #emulators;
  #turn = Promise.resolve();
  #unconsumed = 0;
  /** Only while an operation is being counted. @type {Count | undefined} */
  #count;
  /** Calls that were compared with the emulator's own `ConsumedCapacity`, and those that it prices differently. */
  compared = 0;
  /** @type {string[]} */
  disagreements = [];

  /** @param {string} emulators */
  constructor(emulators) {
    this.#emulators = emulators;
    this.server = serve((request) => {
      if (String(request.headers["x-amz-target"]).startsWith("AmazonSQS.")) return this.#passToQueue(request);
      const answer = this.#turn.then(() => this.#passToTable(request));
      this.#turn = answer.then(
        () => {},
        () => {},
      );
      return answer;
    });
  }

  /** What `work` uses, with all the jobs that follow from it at once. @param {() => Promise<unknown>} work */
  async count(work) {
    // A worker sends its messages before its own is deleted, so none is left only when all work has ended.
    const settled = () => waitFor("the queues to empty", () => this.#unconsumed === 0, { seconds: 60 });
    await settled();
    const count = nothing();
    this.#count = count;
    await work();
    await settled();
    this.#count = undefined;
    (await this.server).check();
    return count;
  }

  /** @param {import("../support/http.js").Request} request */
  async #passToQueue(request) {
    const [operation, input, count] = [operationOf(request), JSON.parse(request.body), this.#count];
    if (operation === "DeleteMessageBatch") this.#unconsumed -= input.Entries.length;
    if (operation !== "SendMessageBatch") return forward(this.#emulators, request);
    // A delayed message is dropped, or its work would be counted with some later operation.
    /** @type {{MessageBody: string, DelaySeconds: number}[]} */
    const all = input.Entries;
    const Entries = all.filter((entry) => !entry.DelaySeconds);
    this.#unconsumed += Entries.length;
    if (count) {
      count.sends++;
      count.delayed += all.length - Entries.length;
      count.jobs.push(...Entries.map(({ MessageBody }) => MessageBody.split("/job/")[1].split("/")[0]));
      if (input.QueueUrl.endsWith("-jobs")) count.jobMessages += Entries.length;
    }
    if (Entries.length === 0) return awsAnswer({ Successful: [], Failed: [] });
    return forward(this.#emulators, { ...request, body: JSON.stringify({ ...input, Entries }) });
  }

  /** @param {import("../support/http.js").Request} request */
  async #passToTable(request) {
    const count = this.#count;
    if (!count) return forward(this.#emulators, request);
    const [operation, input] = [operationOf(request), JSON.parse(request.body)];
    const keys = /Get|Query/.test(operation) ? [] : written(operation, input);
    const readAll = () => Promise.all(keys.map((key) => getItem(this.#emulators, key)));
    const before = await readAll();
    // A read is billed for whole items, whatever part of them it asks for.
    const body = JSON.stringify({ ...input, ProjectionExpression: undefined, ReturnConsumedCapacity: "TOTAL" });
    const answer = await forward(this.#emulators, { ...request, body });
    const [output, after] = [JSON.parse(answer.body), await readAll()];

    const factor = operation === "TransactWriteItems" ? 2 : 1;
    const charges =
      readCharges(operation, input, output) ??
      keys.flatMap((key, index) => [
        { partition: partitionOf(key), reads: 0, writes: factor * writeUnits(before[index], after[index]) },
        { partition: DUE_INDEX, reads: 0, writes: indexUnits(before[index], after[index]) },
      ]);
    count.calls++;
    count.charges.push(...charges);
    count.bytes += sum(after.map(sizeOf)) - sum(before.map(sizeOf));
    this.#compare(operation, charges, output);
    return answer;
  }

  /** A refused call reports no capacity. @param {string} operation @param {Charge[]} charges @param {any} output */
  #compare(operation, charges, { ConsumedCapacity }) {
    if (!ConsumedCapacity) return;
    const [ours, theirs] = [
      sum(charges.map(({ reads, writes }) => reads + writes)),
      [ConsumedCapacity].flat()[0].CapacityUnits,
    ];
    this.compared++;
    if (ours !== theirs)
      this.disagreements.push(`${operation} of ${charges[0].partition}: ${ours} here, ${theirs} there`);
  }
}
