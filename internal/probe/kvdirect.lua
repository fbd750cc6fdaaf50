-- Wireshark dissector for the KV-Direct packets that `kvdsim run --pcap` captures.
-- Use it with `wireshark -X lua_script:kvdirect.lua`, or put it in the personal
-- Lua plug-ins folder. docs/tracing.md describes the format.

local PACKET_PORT, PART_PORT = 19286, 19287

local operations = {
  [0] = "GET", "PUT", "DELETE", "UPDATE_SCALAR", "UPDATE_VECTOR", "UPDATE_EACH", "REDUCE", "FILTER",
}
local statuses = { [0] = "DONE", "VALUE", "ABSENT", "FULL" }

local kvd = Proto("kvd", "KV-Direct")
local f = {
  items = ProtoField.uint32("kvd.items", "Items"),
  op = ProtoField.uint8("kvd.op", "Operation", base.DEC, operations, 0x07),
  status = ProtoField.uint8("kvd.status", "Status", base.DEC, statuses, 0x07),
  same_shape = ProtoField.bool("kvd.same_shape", "Same shape", 8, nil, 0x08),
  same_value = ProtoField.bool("kvd.same_value", "Same value", 8, nil, 0x10),
  quiet = ProtoField.bool("kvd.quiet", "Quiet", 8, nil, 0x20),
  key_size = ProtoField.uint8("kvd.key_size", "Key size"),
  value_size = ProtoField.uint32("kvd.value_size", "Value size"),
  func = ProtoField.uint8("kvd.function", "Function"),
  key = ProtoField.bytes("kvd.key", "Key"),
  value = ProtoField.bytes("kvd.value", "Value"),
  part = ProtoField.bytes("kvd.part", "Part of an item that is larger than a frame"),
}
kvd.fields = f
local malformed = ProtoExpert.new("kvd.malformed", "Malformed item", expert.group.MALFORMED, expert.severity.ERROR)
kvd.experts = { malformed }

-- Arithmetic, because Wireshark's Lua versions differ in their bit operators.
local function has(flags, bit) return math.floor(flags / bit) % 2 == 1 end

-- Adds the item at offset `at` to the tree. Returns the next offset and the
-- item's name, or nothing if it is malformed. `last` is what the repeat flags refer to.
local function dissect_item(tvb, at, tree, request, last)
  local start = at
  local function take(n)
    if n == 0 or at + n > tvb:len() then return nil end
    at = at + n
    return tvb(at - n, n)
  end

  local first = take(1)
  local flags = first:uint()
  local code = flags % 8
  local name = (request and operations or statuses)[code]
  if not name or flags >= 0x40 then return end
  local has_value = request and code ~= 0 and code ~= 2 or not request and code <= 1
  local has_func = request and code >= 3

  local item = tree:add(first, name)
  for _, field in ipairs({ request and f.op or f.status, f.same_shape, f.same_value, f.quiet }) do
    item:add(field, first)
  end
  if not has(flags, 0x08) then
    local byte = take(1)
    if not byte then return end
    last.key_size = byte:uint()
    item:add(f.key_size, byte)
    if has_value then
      local from, size, weight = at, 0, 1
      repeat
        byte = take(1)
        if not byte or at - from > 3 then return end
        size, weight = size + byte:uint() % 128 * weight, weight * 128
      until byte:uint() < 128
      last.value_size = size
      item:add(f.value_size, tvb(from, at - from), size)
    end
    if has_func then
      last.func = take(1)
      if not last.func then return end
    end
  end
  if has_func and last.func then item:add(f.func, last.func) end

  local key = take(last.key_size)
  if not key then return end
  item:add(f.key, key)
  item:append_text(" " .. key:bytes():tohex(true))
  if has_value and last.value_size > 0 then
    if not has(flags, 0x10) then last.value = take(last.value_size) end
    if not last.value then return end
    item:add(f.value, last.value)
  end
  item:set_len(at - start)
  return at, name
end

function kvd.dissector(tvb, pinfo, root)
  local tree = root:add(kvd, tvb())
  pinfo.cols.protocol = "KVD"
  if pinfo.src_port == PART_PORT or pinfo.dst_port == PART_PORT then
    tree:add(f.part, tvb())
    pinfo.cols.info = "Part of a large item"
    return
  end

  local request = pinfo.dst_port == PACKET_PORT
  local at, items, counts, names, last = 0, 0, {}, {}, { key_size = 0, value_size = 0 }
  while at < tvb:len() do
    local name
    at, name = dissect_item(tvb, at, tree, request, last)
    if not at then
      tree:add_proto_expert_info(malformed)
      break
    end
    if not counts[name] then names[#names + 1] = name end
    items, counts[name] = items + 1, (counts[name] or 0) + 1
  end
  tree:add(f.items, items):set_generated()
  for i, name in ipairs(names) do names[i] = counts[name] .. " " .. name end
  pinfo.cols.info = (request and "Requests: " or "Replies: ") .. table.concat(names, ", ")
end

DissectorTable.get("udp.port"):add(PACKET_PORT, kvd)
DissectorTable.get("udp.port"):add(PART_PORT, kvd)

-- The packets of a rack, whose header docs/racks.md describes.

local RACK_PORT, RACK_HEADER = 19288, 28
local rack_operations = { [0] = "MESSAGE", "GET", "PUT" }

local rack = Proto("kvrack", "kvdsim rack")
local r = {
  op = ProtoField.uint8("kvrack.op", "Operation", base.DEC, rack_operations),
  reply = ProtoField.bool("kvrack.reply", "Reply", 8, nil, 0x01),
  absent = ProtoField.bool("kvrack.absent", "Absent", 8, nil, 0x02),
  kind = ProtoField.uint8("kvrack.kind", "Kind"),
  slot = ProtoField.uint32("kvrack.slot", "Client slot"),
  request = ProtoField.uint32("kvrack.request", "Request id"),
  version = ProtoField.uint64("kvrack.version", "Version"),
  tag = ProtoField.uint64("kvrack.tag", "Tag"),
  key = ProtoField.bytes("kvrack.key", "Key"),
  value = ProtoField.bytes("kvrack.value", "Value"),
}
rack.fields = r

function rack.dissector(tvb, pinfo, root)
  if tvb:len() < RACK_HEADER or tvb:len() < RACK_HEADER + tvb(3, 1):uint() then return 0 end
  local tree, value_at = root:add(rack, tvb()), RACK_HEADER + tvb(3, 1):uint()
  tree:add(r.op, tvb(0, 1))
  tree:add(r.reply, tvb(1, 1))
  tree:add(r.absent, tvb(1, 1))
  tree:add(r.kind, tvb(2, 1))
  tree:add(r.slot, tvb(4, 4))
  tree:add(r.request, tvb(8, 4))
  tree:add(r.version, tvb(12, 8))
  tree:add(r.tag, tvb(20, 8))
  if value_at > RACK_HEADER then tree:add(r.key, tvb(RACK_HEADER, value_at - RACK_HEADER)) end
  if tvb:len() > value_at then tree:add(r.value, tvb(value_at)) end
  pinfo.cols.protocol = "KVRACK"
  pinfo.cols.info = (rack_operations[tvb(0, 1):uint()] or "?") .. (has(tvb(1, 1):uint(), 0x01) and " reply" or "")
end

DissectorTable.get("udp.port"):add(RACK_PORT, rack)
