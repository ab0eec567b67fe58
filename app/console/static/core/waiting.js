// Waiting for time to pass, or for an element to scroll into view.

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export function untilNearlyVisible(element, signal) {
  return new Promise((resolve) => {
    const onChange = (entries) => entries.some((entry) => entry.isIntersecting) && resolve();
    const observer = new IntersectionObserver(onChange, { rootMargin: "600px" });
    observer.observe(element);
    signal.addEventListener("abort", () => observer.disconnect());
  });
}
