alter table hotspot_data.dataset alter network_id drop not null;
alter table hotspot_data.inspection alter network_id drop not null;
alter table hotspot_data.cluster alter length_m drop not null;

-- The events of a source are those whose id begins with its name and a colon, so their table stays as it is.
create table hotspot_data.source (
    dataset_id integer not null references hotspot_data.dataset on delete cascade,
    name text not null,
    organisation text,
    terms text,
    share_points boolean not null default false,
    options jsonb,  -- how its last file was read; null until there has been one
    is_removed boolean not null default false,  -- the row stays, as earlier runs still hold its events
    created_at timestamptz not null default now(),
    primary key (dataset_id, name)
);

-- The cell counts of each source. Its name and a colon stand before the category, as they do before an id.
create table hotspot_data.source_cell_count (like hotspot_data.cell_count including indexes);

alter table hotspot_data.load
add created_by text,
add contributor text,  -- as the uploader gave it; null for a load that did not come through the web map
add offered_source jsonb,  -- the organisation and the terms with which an upload proposes a new source
add reviewed_by text;
alter table hotspot_data.load alter created_by set default session_user;

drop function if exists
hotspot_data.last_number, hotspot_data.cells_layer, hotspot_data.event_layer, hotspot_data.hotspot_layer;
