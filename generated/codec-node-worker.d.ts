/** src/hdf5/filters/threads/node-worker.ts and all that it imports, as one script. */
declare const script: string;
export default script;
