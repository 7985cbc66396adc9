// A call auction with one mistake, which shows only when prices differ in their number of digits.
//   dsa verify --command "node docs/examples/auction.js"

function levels(orders) {
  return [...new Set(orders.map((order) => order.price))].sort();
}

function queue(orders, prices) {
  return prices.flatMap((price) =>
    orders.filter((order) => order.price === price).sort((a, b) => a.time - b.time),
  );
}

function clear({ bids, asks }) {
  const buyers = queue(bids, levels(bids).reverse());
  const sellers = queue(asks, levels(asks));
  const fills = {};
  let price = null;
  while (buyers.length && sellers.length && buyers[0].price >= sellers[0].price) {
    const quantity = Math.min(buyers[0].quantity, sellers[0].quantity);
    price = sellers[0].price;
    for (const side of [buyers, sellers]) {
      fills[side[0].id] = (fills[side[0].id] ?? 0) + quantity;
      side[0].quantity -= quantity;
      if (side[0].quantity === 0) side.shift();
    }
  }
  return { fills, price };
}

require("node:readline")
  .createInterface({ input: process.stdin })
  .on("line", (line) => console.log(JSON.stringify(clear(JSON.parse(line)))));
