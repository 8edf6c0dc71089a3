-- Each upgrade fills these two anew from the declarations. Only the owner may write them, and they hold names,
-- never SQL.
create table hotspot_data.run_kind (
    kind text primary key,
    first_task text not null,  -- the job with which a queued run begins
    tables text[] not null  -- of this schema, which analysts may write
);

create table hotspot_data.result_layer (
    name text primary key,  -- of its view in schema hotspot
    kind text not null,
    has_shapes boolean not null,
    tile_fields text[] not null  -- columns of the view hotspot_data.tile_NAME, if it has one
);

drop function if exists hotspot_data.study_layer, hotspot_data.detection;
