// Waiting for time to pass.

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
