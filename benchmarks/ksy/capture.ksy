meta: {id: capture, title: Captured network packets, endian: be}
seq:
  - {id: magic, contents: [0xa1, 0xb2, 0xc3, 0xd4]}
  - {id: version, type: u4}
  - {id: unused, size: 8}
  - {id: longest, type: u4}
  - {id: link, type: u4, enum: link}
  - {id: packets, type: packet, repeat: eos}
enums:
  link: {1: ethernet, 113: cooked}
  network: {0x0800: ip4, 0x0806: arp}
  transport: {1: icmp, 6: tcp, 17: udp}
types:
  packet:
    seq:
      - {id: seconds, type: u4}
      - {id: microseconds, type: u4}
      - {id: kept_size, type: u4}
      - {id: full_size, type: u4}
      - id: frame
        size: "kept_size < _root.longest ? kept_size : _root.longest"
        type: {switch-on: _root.link, cases: {"link::ethernet": frame}}
  frame:
    seq:
      - {id: receiver, size: 6}
      - {id: sender, size: 6}
      - {id: network, type: u2, enum: network}
      - id: content
        size-eos: true
        type: {switch-on: network, cases: {"network::ip4": datagram}}
  datagram:
    seq:
      - {id: first_byte, type: u1}
      - {id: service, type: u1}
      - {id: total_size, type: u2}
      - {id: number, type: u2}
      - {id: fragment, type: u2}
      - {id: hops, type: u1}
      - {id: transport, type: u1, enum: transport}
      - {id: checksum, type: u2}
      - {id: sender, size: 4}
      - {id: receiver, size: 4}
      - {id: options, size: header_size - 20}
      - id: content
        size: total_size - header_size
        type: {switch-on: transport, cases: {"transport::tcp": segment, "transport::udp": message}}
    instances:
      version: {value: first_byte >> 4}
      header_size: {value: (first_byte & 15) * 4}
  segment:
    seq:
      - {id: from_port, type: u2}
      - {id: to_port, type: u2}
      - {id: sequence, type: u4}
      - {id: acknowledged, type: u4}
      - {id: header_words, type: b4}
      - {id: reserved, type: b4}
      - {id: flags, type: flags}
      - {id: window, type: u2}
      - {id: checksum, type: u2}
      - {id: urgent, type: u2}
      - {id: options, size: header_words * 4 - 20, if: header_words > 5}
      - {id: data, size-eos: true}
  flags:
    seq:
      - {id: cwr, type: b1}
      - {id: ece, type: b1}
      - {id: urg, type: b1}
      - {id: ack, type: b1}
      - {id: psh, type: b1}
      - {id: rst, type: b1}
      - {id: syn, type: b1}
      - {id: fin, type: b1}
  message:
    seq:
      - {id: from_port, type: u2}
      - {id: to_port, type: u2}
      - {id: total_size, type: u2}
      - {id: checksum, type: u2}
      - {id: data, size: total_size - 8}
