export class Money {
  #cents;
  #currency;

  constructor(cents, currency) {
    this.#cents = cents;
    this.#currency = currency;
  }

  get cents() {
    return this.#cents;
  }

  get currency() {
    return this.#currency;
  }

  toString() {
    return `${(this.#cents / 100).toFixed(2)} ${this.#currency}`;
  }
}
