import { closeSync, fsyncSync, openSync } from "node:fs";
import { NodeFS } from "@electric-sql/pglite/nodefs";
import { CAN_SYNC_FOLDERS } from "../durable.js";

/** An open file as Emscripten has it. Only a plain file has a descriptor of Node's. */
interface Stream {
  nfd?: number;
  node: unknown;
}

interface EmscriptenNodeFs {
  stream_ops: { fsync?(stream: Stream): number };
  realPath(node: unknown): string;
  tryFSOperation(work: () => void): void;
}

/** Emscripten's file system for Node has no fsync, and reports success for one. This passes it on to the disk. */
export class SyncingFS extends NodeFS {
  override async init(...given: Parameters<NodeFS["init"]>): ReturnType<NodeFS["init"]> {
    const { emscriptenOpts } = await super.init(...given);
    const addSync = (module: { FS: unknown }) => {
      const files = (module.FS as { filesystems: { NODEFS: EmscriptenNodeFs } }).filesystems.NODEFS;
      files.stream_ops.fsync = ({ nfd, node }) => {
        files.tryFSOperation(() => {
          if (nfd !== undefined) return fsyncSync(nfd);
          if (!CAN_SYNC_FOLDERS) return;
          const folder = openSync(files.realPath(node), "r");
          try {
            fsyncSync(folder);
          } finally {
            closeSync(folder);
          }
        });
        return 0;
      };
    };
    return { emscriptenOpts: { ...emscriptenOpts, preRun: [...(emscriptenOpts.preRun ?? []), addSync] } };
  }
}
