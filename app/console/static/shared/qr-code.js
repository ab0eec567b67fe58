// An invitation's QR code. It is drawn in the page, because the security policy allows no data: images.

export function qrCode(invitation, size = 240) {
  const parsed = new DOMParser().parseFromString(invitation.qr_svg, "image/svg+xml");
  const code = document.importNode(parsed.documentElement, true);
  const attributes = {
    class: "qr-code",
    role: "img",
    "aria-label": "QR code of the invitation link",
    "shape-rendering": "crispEdges",
    width: size,
    height: size,
  };
  for (const [name, value] of Object.entries(attributes)) code.setAttribute(name, value);
  return code;
}
