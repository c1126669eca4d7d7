# Read in dist.sh's scratch folder.
name: pushpipe
arch: amd64
version: ${VERSION}
section: net
maintainer: The pushpipe authors
license: MIT
description: |
  the one place where pushed messages arrive
  pushpipe holds the connections to push backends (ntfy, Gotify, NATS, MQTT,
  WebSocket, SSE), lets each message through once, and hands it to the local
  product that it is for. It has a tray icon and a history window, and also runs
  without them.
depends:
  - libc6 (>= ${GLIBC})
  - libgl1
  - libx11-6
  - libxcursor1
  - libxi6
  - libxinerama1
  - libxrandr2
  - libxxf86vm1
  - ca-certificates
recommends:
  - fonts-noto-cjk
  - xdg-utils
contents:
  - { src: deb/usr, dst: /usr, type: tree }
  - { dst: /etc/pushpipe, type: dir, file_info: { mode: 0755 } }
