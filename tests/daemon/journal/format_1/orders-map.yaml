format: 1
columns: {component: [unit, tag], start: [day, clock], end: back, kind: why, id: order}
kinds: {Broken*: failure, False alarm: ignore, "*": maintenance}
where: {unit: P}
date_order: mdy
timezone: UTC
encoding: utf-8
