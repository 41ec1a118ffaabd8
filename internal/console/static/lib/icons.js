// Outlines on a grid of 24. Those with capitals are the API's types of principal.
const circle = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

export const icons = {
  User: `${circle(12, 8, 4)}M4 21a8 6 0 0 1 16 0`,
  Group: `${circle(9, 8, 3.5)}M2 20a7 5.5 0 0 1 14 0M16 4.5a3.5 3.5 0 0 1 0 7M18 15a6 5.5 0 0 1 4 5`,
  ServicePrincipal: "M4 8h16v12H4zM12 8V4M9 13v2M15 13v2",
  alert: "M12 3 2 20h20zM12 10v4M12 17v.1",
  check: "m5 13 4 4L19 7",
  close: "m6 6 12 12M18 6 6 18",
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  eye: `M2 12q4-7 10-7t10 7q-4 7-10 7T2 12${circle(12, 12, 3)}`,
  file: "M6 3h8l5 5v13H6zM14 3v5h5",
  folder: "M3 5h6l2 3h10v11H3z",
  grid: "M4 4h16v16H4zM4 10h16M4 15h16M10 4v16",
  hidden: `${circle(12, 12, 8)}M6.5 6.5l11 11`,
  info: `${circle(12, 12, 9)}M12 11v5M12 8v.1`,
  item: "M4 6a8 3 0 1 0 16 0A8 3 0 1 0 4 6v12a8 3 0 0 0 16 0V6M4 12a8 3 0 0 0 16 0",
  key: `${circle(8, 16, 4)}M11 13l9-9M16 8l3 3`,
  leave: "M10 4H4v16h6M9 12h12M17 8l4 4-4 4",
  lock: "M5 11h14v10H5zM8 11V7a4 4 0 0 1 8 0v4",
  moon: "M20 14A8 8 0 1 1 10 4a7 7 0 0 0 10 10",
  pen: "M4 20l1-5L16 4l4 4L9 19z",
  plus: "M12 5v14M5 12h14",
  pulse: "M3 12h4l3-8 4 16 3-8h4",
  shield: "M12 3 4 6v6q0 6 8 9 8-3 8-9V6z",
  shortcut: "M5 19v-4a6 6 0 0 1 6-6h9M15 4l5 5-5 5",
  through: "M4 12h16M14 6l6 6-6 6",
};
