import * as tf from '@tensorflow/tfjs-core';
import { defineLoader, NDArray } from 'hickle-ts';

/** Stores a tensor as one dataset, which Python gets as an ndarray. */
export const tensorLoader = defineLoader({
  name: 'tfjs.Tensor',
  test: (value) => value instanceof tf.Tensor && value.dtype !== 'string',
  create: (tensor) => ({
    data: new NDArray(tensor.dataSync(), tensor.shape, { dtype: tensor.dtype }),
    attrs: tensor instanceof tf.Variable ? { trainable: tensor.trainable } : {},
  }),
  load(dataset) {
    const { data, shape, dtype } = dataset.array();
    return tf.tidy(() => {
      const tensor = dtype === 'complex64' ? toComplex(data, shape) : tf.tensor(data, shape, dtype);
      const trainable = dataset.attr('trainable');
      return trainable === undefined ? tensor : tf.variable(tensor, Boolean(trainable));
    });
  },
});

function toComplex(interleaved, shape) {
  const [real, imaginary] = tf.unstack(tf.tensor(interleaved, [...shape, 2]), shape.length);
  return tf.complex(real, imaginary);
}
