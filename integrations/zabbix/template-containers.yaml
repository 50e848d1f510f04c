zabbix_export:
  version: '6.0'
  groups:
    - uuid: cb07a5f16e754a54aa093f1277f1d7c1
      name: Templates/Pawl
  templates:
    - uuid: 7f74889d3b7e4213be562ee6eb6b59d6
      template: Pawl updates by container
      name: Pawl updates by container
      description: One problem for each container that is out of date, with its name.
      groups:
        - name: Templates/Pawl
      discovery_rules:
        - uuid: e771c3a01bb644af8b847cc2900bbac4
          name: Containers
          key: pawl.discovery
          delay: 30m
          lifetime: 1d
          item_prototypes:
            - uuid: eababf09b4fa4f3388990c552b21345e
              name: 'Update of {#CONTAINER}'
              key: 'pawl.status[{#CONTAINER}]'
              delay: 10m
              value_type: CHAR
              trends: '0'
              description: 0 is current and 1 is outdated.
              trigger_prototypes:
                - uuid: 7f7fa1e863274eda980059f5d4f0f947
                  expression: 'last(/Pawl updates by container/pawl.status[{#CONTAINER}])="1"'
                  name: '{#CONTAINER} is out of date ({#IMAGE})'
                  priority: WARNING
                - uuid: 174ebf5b63914468abcf448a5bd9b74a
                  expression: 'last(/Pawl updates by container/pawl.status[{#CONTAINER}])="unknown"'
                  name: 'The check of {#CONTAINER} has failed or is stale'
                  priority: WARNING
