zabbix_export:
  version: '6.0'
  groups:
    - uuid: cb07a5f16e754a54aa093f1277f1d7c1
      name: Templates/Pawl
  templates:
    - uuid: 63bc859a267c4f72947387ec7ee75822
      template: Pawl update count
      name: Pawl update count
      description: One problem for the host while any of its containers is out of date.
      groups:
        - name: Templates/Pawl
      items:
        - uuid: 093d615a0bbf479098479051114ff592
          name: Outdated containers
          key: pawl.count
          delay: 10m
          value_type: FLOAT
          description: -1 means unknown.
          preprocessing:
            - type: STR_REPLACE
              parameters:
                - unknown
                - '-1'
          triggers:
            - uuid: 3ce8f87067254872a89596163effab64
              expression: last(/Pawl update count/pawl.count)>0
              name: Containers are out of date
              opdata: '{ITEM.LASTVALUE1} outdated'
              priority: WARNING
            - uuid: da3eb8f37cfe4539afec3c278fbb1e3e
              expression: last(/Pawl update count/pawl.count)<0
              name: The check for container updates has failed or is stale
              priority: WARNING
