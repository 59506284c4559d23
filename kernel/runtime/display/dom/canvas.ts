import { crc32, deflateSync } from "node:zlib";
import { rgb } from "d3-color";
import { escapeHtml } from "../../../api/html";

interface Pixels {
  width: number;
  height: number;
  data: Uint8ClampedArray;
}

/** As much of a canvas as Plot uses: stripes for colour ramps, and pixels for raster marks. */
export class Canvas {
  width = 300;
  height = 150;
  fillStyle = "black";
  #stripes = "";
  #pixels?: Pixels;

  getContext(): this {
    return this;
  }

  fillRect(x: number, y: number, width: number, height: number): void {
    const fill = escapeHtml(`${this.fillStyle}`);
    this.#stripes += `<path d="M${x} ${y}h${width}v${height}h${-width}z" fill="${fill}"/>`;
  }

  clearRect(): void {
    this.#stripes = "";
  }

  /** Plot finds a colour's bytes by filling one pixel with it and reading that back. */
  getImageData(): Pixels {
    const { r, g, b, opacity } = rgb(`${this.fillStyle}`);
    return { width: 1, height: 1, data: Uint8ClampedArray.of(r, g, b, 255 * opacity) };
  }

  createImageData(width: number, height: number): Pixels {
    return { width, height, data: new Uint8ClampedArray(4 * width * height) };
  }

  putImageData(pixels: Pixels): void {
    this.#pixels = pixels;
  }

  toDataURL(): string {
    if (this.#pixels) return `data:image/png;base64,${encodePng(this.#pixels).toString("base64")}`;
    const svg =
      `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${this.width} ${this.height}" ` +
      `preserveAspectRatio="none" shape-rendering="crispEdges">${this.#stripes}</svg>`;
    return `data:image/svg+xml;base64,${Buffer.from(svg).toString("base64")}`;
  }
}

function encodePng({ width, height, data }: Pixels): Buffer {
  const stride = 4 * width;
  // Each row starts with the number of its filter, and 0 is none.
  const rows = Buffer.alloc((stride + 1) * height);
  for (let y = 0; y < height; y++) {
    rows.set(data.subarray(y * stride, (y + 1) * stride), y * (stride + 1) + 1);
  }
  const eightBitRgba = Buffer.of(8, 6, 0, 0, 0);
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    chunk("IHDR", Buffer.concat([uint32(width), uint32(height), eightBitRgba])),
    chunk("IDAT", deflateSync(rows)),
    chunk("IEND", Buffer.alloc(0)),
  ]);
}

function chunk(name: string, content: Buffer): Buffer {
  const body = Buffer.concat([Buffer.from(name), content]);
  return Buffer.concat([uint32(content.length), body, uint32(crc32(body))]);
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}
