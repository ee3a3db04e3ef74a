// Loaded before each example of the docs, so that none can reach a server but the test's own.
import { Socket } from 'node:net';

const allowed = process.env.TEST_PORTS.split(',');
const { connect } = Socket.prototype;

Socket.prototype.connect = function (...args) {
  const { host, port } = [args[0]].flat()[0];
  if (host === '127.0.0.1' && allowed.includes(String(port))) return connect.apply(this, args);
  throw new Error(`An example may not connect to ${host}:${port}.`);
};
