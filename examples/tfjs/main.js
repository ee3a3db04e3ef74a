// Needs @tensorflow/tfjs-core and @tensorflow/tfjs-backend-cpu.
import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import { dump, load, register } from 'hickle-ts';
import { tensorLoader } from './tensor-loader.js';

tf.enableProdMode();
register(tensorLoader);

const weights = tf.variable(tf.tensor([1, 2, 3, 4], [2, 2]));
const model = {
  encoder: weights,
  decoder: weights,
  mask: tf.tensor([true, false]),
  steps: tf.scalar(7, 'int32'),
  phase: tf.complex([1], [-2]),
};
await dump(model, 'model.h5', { compression: 'gzip' });

const back = await load('model.h5');
for (const [name, tensor] of Object.entries(back)) {
  console.log(name, tensor.dtype, JSON.stringify(tensor.arraySync()));
}
console.log('tied and trainable:', back.encoder === back.decoder && back.encoder.trainable);
console.log('product:', JSON.stringify(tf.matMul(back.encoder, back.decoder).arraySync()));
