#!/usr/bin/env node
// A pushpipe product. Usage: node product.js APPNAME
const { consume } = require("pushpipe");

// Each message is acknowledged once the handler has finished, or set aside if it throws.
consume({ app: process.argv[2] }, (message) => console.log(message.seq, JSON.stringify(message.title)));
