"use strict";

class PushpipeError extends Error {
  /**
   * @param {string} code
   * @param {string} message
   * @param {ErrorOptions} [options]
   */
  constructor(code, message, options) {
    super(message, options);
    this.name = "PushpipeError";
    this.code = code;
  }
}

/**
 * Says whether waiting can cure the error.
 * @param {unknown} error
 * @returns {error is PushpipeError}
 */
function isAway(error) {
  return error instanceof PushpipeError && (error.code === "away" || error.code === "unavailable");
}

module.exports = { PushpipeError, isAway };
